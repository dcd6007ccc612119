import time

import pytest

from pooltest_bayes.core.progress_bar import progress_bar
from pooltest_bayes.core.tables import format_prevalence, format_probability


@pytest.mark.parametrize(
    ("proportion", "per", "text"),
    [(0, 100, "0%"), (0.004309, 100, "0.431%"), (0.09999, 100, "10.0%"), (3e-16, 100, "<0.001%"), (1, 1000, "1,000")],
)
def test_prevalence_keeps_three_figures(proportion, per, text):
    assert format_prevalence(proportion, per) == text


def test_a_probability_never_shows_as_certain():
    assert [format_probability(p) for p in (0, 0.5, 0.99999)] == ["<0.1%", "50.0%", ">99.9%"]


@pytest.mark.parametrize("enabled", [True, None])
def test_the_bar_shows_on_request_but_not_in_a_pipe(capsys, monkeypatch, enabled):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("Working", 2, enabled) as update:
        monkeypatch.setattr(time, "monotonic", lambda: 1e12)
        update(1)
    captured = capsys.readouterr()
    assert ("Working" in captured.err) == bool(enabled)
    assert not captured.out
