"""A regression's formula, from the choices."""

from collections.abc import Collection

from .controls import PLACES, Choices


def build_formula(choices: Choices, numeric: Collection[str]) -> str:
    """The formula for these choices. A `numeric` column to compare goes in C(), or it would be fitted as a slope."""
    terms = [f"C({_name(name)})" if name in numeric else _name(name) for name in choices["groups"]]
    if choices["trend"]:
        terms.append(_name(choices["trend"]))
    if choices["season"]:
        terms.append(f"s({_name(choices['season'])})")
    if choices["longitude"] and choices["latitude"]:
        terms.append(f"gp({_name(choices['longitude'])}, {_name(choices['latitude'])}, lonlat=TRUE)")
    if places := [_name(choices[place]) for place in PLACES if choices[place]]:
        terms.append(f"(1 | {'/'.join(places)})")
    return f"{_name(choices['result'] or 'Result')} ~ {' + '.join(terms) or 1}"


def _name(column: str) -> str:
    return column if column.isidentifier() else f"`{column}`"
