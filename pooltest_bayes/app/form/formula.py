"""A regression's formula, from the choices."""

from collections.abc import Collection

from .controls import PLACES, ChoiceError, Choices


def build_formula(choices: Choices, numeric: Collection[str]) -> str:
    """A column among the `numeric` ones would be a slope, unless it is marked as categories."""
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


def check_terms(choices: Choices, numeric: Collection[str]) -> None:
    used = list(choices["groups"])
    for control in ("trend", "season", "longitude", "latitude"):
        if name := choices[control]:
            if name not in numeric:
                raise ChoiceError(control, f"“{name}” holds labels. Choose a column of numbers or dates.")
            if name in used:
                raise ChoiceError(control, f"“{name}” is in the model already. Use it once.")
            used.append(name)
    if bool(choices["longitude"]) != bool(choices["latitude"]):
        raise ChoiceError("latitude" if choices["longitude"] else "longitude", "A map needs both coordinates.")


def _name(column: str) -> str:
    return column if column.isidentifier() else f"`{column}`"
