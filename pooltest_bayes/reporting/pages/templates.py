"""Filling in a page's template, with the style and script that every page shares."""

import base64
import datetime
import hashlib
from importlib.resources import files

import jinja2

from ...messages import Message, current_voice, word
from ..labels import verdict_label


def fill(template: str, title: str, **values: object) -> str:
    """A page from its template, in the current voice. Every value is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        finalize=lambda value: word(value) if isinstance(value, Message) else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(say=Message, verdict_label=verdict_label)
    return environment.get_template(template).render(
        title=title,
        date=Message("report.date", date=datetime.date.today()),
        language=current_voice().locale.partition("_")[0],
        style=_asset("page.css"),
        script=_asset("page.js"),
        script_digest=script_digest(),
        **values,
    )


def script_digest() -> str:
    """The checksum by which a Content-Security-Policy allows the page's one script."""
    return base64.b64encode(hashlib.sha256(_asset("page.js").encode()).digest()).decode()


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
