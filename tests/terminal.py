"""Running the command in a test."""

from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from typing import NamedTuple
from unittest.mock import patch

from pooltest_bayes import cli
from pooltest_bayes.cli import messages


class Shown(NamedTuple):
    out: str
    err: str
    said: list  # the errors and notices, as messages


def pooltest(*arguments, status=0):
    out, err = StringIO(), StringIO()
    with patch.object(messages, "_show", wraps=messages._show) as show, redirect_stdout(out), redirect_stderr(err):
        found = cli.main(list(map(str, arguments)))
    assert found == status, out.getvalue() + err.getvalue()
    return Shown(out.getvalue(), err.getvalue(), [call.args[-1] for call in show.call_args_list])
