import sys
from types import SimpleNamespace

import pytest

from pooltest_bayes.core import progress
from pooltest_bayes.core.errors import PoolTestError


def work(monkeypatch, seconds, enabled):
    monkeypatch.setattr(progress, "monotonic", lambda: 0)
    with progress.progress_bar("Fit [a] <b>", 10, enabled) as update:
        monkeypatch.setattr(progress, "monotonic", lambda: seconds)
        update(4)


@pytest.mark.parametrize(
    ("terminal", "seconds", "enabled", "shown"),
    [
        (True, 1, None, True),
        (True, 0.1, None, False),
        (True, 1, False, False),
        (False, 1, None, False),
        (False, 1, True, True),
    ],
)
def test_when_the_bar_shows(monkeypatch, capsys, terminal, seconds, enabled, shown):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    work(monkeypatch, seconds, enabled)
    out, err = capsys.readouterr()
    assert not out
    assert ("Fit [a]" in err and "40%" in err) if shown else not err


def test_notebook_bar_is_drawn_then_cleared(monkeypatch):
    shown = []
    handle = SimpleNamespace(update=lambda content, raw: shown.append(content))
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: handle))
    work(monkeypatch, 1, None)
    assert '&lt;b&gt; <progress value="4" max="10">' in shown[0]["text/html"]
    assert shown[1] == {"text/plain": ""}


def test_bad_option(monkeypatch):
    with pytest.raises(PoolTestError, match="progress must be"):
        work(monkeypatch, 1, "no")
