"""What a column's name suggests. Every guess from a name is made in this folder."""

import re
import unicodedata
from collections.abc import Iterator

from .roles import DATE, MONTH, ROUND, WEEK, YEAR

# A word ends at anything but a letter, or where camelCase starts the next.
_EDGE = r"(?:(?<![^\W\d_])|(?![^\W\d_])|(?-i:(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])))"
_PLACES = (
    "(?<!para)(?<!compo)(?<!vi)site|village|trap|cluster|district|region|county|commun|(?<!al)location|(?<!ge)(?<!infe)"
    "station|farm|herd|house|school|clinic(?!al)|roost"
    "|r[eé]gi[oóã]|pi[eè]ge|aldea|aldeia|sitio|trampa|armadilha|municip|provinc|localit|localid"
    r"|(?:point|p[ou]nto)[\W_]*(?:d[eo][\W_]*)?(?:capt|col)|(?:capture|catch(?:ing)?|collection|sampling)[\W_]*point"
)
# What is recorded about a place, as in trap_type: these end a word, and the short ones must be a whole word.
_TRAITS = (
    "(?:type|tipo|method|m[eé]thode|m[eé]todo|night|nuit|noche|noite|latitude|longitude|elevation|altitude|size"
    "|category|status|problem|height|density|population|effort|duration|habitat|comment|condition)s?"
    r"|trap[\W_]*acronym"
    f"|{_EDGE}(?:kind|class|model|bait|lure|count|date|day|hour|time|week|month|year|lat|lon|long|lng|x|y|note"
    "|temp|temperature|rain|rainfall|distance|prevalence|result)s?"
)
_NUMBER_OF = r"(?:n|nb|num|no|number|total)[\W_]*(?:of[\W_]*)?(?:[a-z]+s|trap)$"
PLACE = re.compile(rf"^(?!{_NUMBER_OF})(?!.*(?:{_TRAITS}){_EDGE}).*?(?:{_PLACES})", re.IGNORECASE | re.DOTALL)
PATHOGEN = re.compile(
    rf"^(?!.*(?:result|date|{_EDGE}(?:ct|cq|load|copies|count|size){_EDGE})).*?"
    rf"(?:pathog[eè]n|pat[oó]gen|v[ií]rus|{_EDGE}(?:target|agente?|assay|analyte|disease|parasite|cible)s?{_EDGE})",
    re.IGNORECASE | re.DOTALL,
)
# What a key may be the key of, from the likeliest. A bare "id" comes last.
_KEYED = ("pool", "lote?", "sample|tub[eo]|vial|accession|muestra|amostra|echantillon")
_ID = "id|identifiant|identifier|identificador|identificacao|identificacion"
_KEY_WORD = f"{_ID}|code|codigo|cod|no|nr|nro|num|number|numero|name|nom|nome|nombre|label|ref|reference"
_FILLERS = frozenset({"of", "the", "d", "de", "du", "do", "da", "del", "l", "la"})
# Labels of these look like keys, though several pools share each.
SHARED_BY_POOLS = re.compile(
    "point|p[ou]nto|area|zon[ae]|sec?t[oe]u?r|grid|plot|transect|block|address|river|lieu|local|comunidad|gite"
    "|well|puits|poco|pozo|position|plate|plaque|placa|run|batch|box|rack|team|equip[eo]|col+ec?t[oe]u?r|capt[ou]r|capteur"
)
CYCLES = frozenset({"ct", "cq", "cp", "cycle"})
LOADS = frozenset({"copies", "load", "titre", "titer", "reads"})
SPECIES = frozenset({"species", "spp", "espece", "especie", "taxon"})
OF_SPECIMENS = frozenset({"genus", "sex", "sexe", "sexo", "gender", "stage", "parity", "part", "tissue"})
PLAINLY_OF_CATCH = frozenset({"sex", "sexe", "sexo", "genus", "parity", "pathogen", "pathogene", "patogeno", "virus"})
COLLECTION = frozenset({"collection", "collected", "collect", "sampled", "collecte", "colecta", "coleta"})

SEASON = frozenset({"season", "saison", "temporada", "period", "periode", "periodo"})
BIRTH = frozenset({"birth", "born", "dob", "naissance", "nacimiento", "nascimento"})

_UNITS = {
    YEAR: {"year", "yr", "annee", "ano", "anio", "epiyear"},
    ROUND: {"round", "ronde", "ronda", "rodada", "wave", "visit"},
    MONTH: {"month", "mois", "mes"},
    WEEK: {"week", "wk", "semaine", "semana", "epiweek"},
    DATE: {"date", "fecha"},
}
# With one of these, a unit measures an age or a length of time, or is a place in a cycle, as in DayOfWeek.
_NOT_A_TIME = frozenset({"age", "old", "since", "per", "duration", "last", "first", "day", "days"})
# A saved gp(lon, lat) is rebuilt by these, so a change needs a new format of fit.
_AXES = {
    "lon": re.compile(r"longitud|(^|[^a-z])(lon|long|lng)($|[^a-z])"),
    "lat": re.compile(r"latitud|(^|[^a-z])lat($|[^a-z])"),
}


def words(name: object) -> frozenset[str]:
    """The words of a column's name, without case or accents: NumInPool and num_in_pool have the same three."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(each))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return frozenset(re.findall(r"[^\W\d_]+", spaced.casefold()))


def key_rank(name: str) -> int | None:
    """How plainly a name is that of a pool's key, from 0, in any order of its words. None if it is not.

    "N° pool" is a key. "N pool" and "Nombre de pool" may be counts.
    """
    named = words(re.sub(r"(?i)\bn\s?[°.]", "no ", name)) - _FILLERS
    if "nombre" in named and "del" not in words(name):
        return None
    rest = " ".join(word for word in named if not re.fullmatch(_KEY_WORD, word))
    if not rest:
        return len(_KEYED) if any(re.fullmatch(_ID, word) for word in named) else None
    glued = (f"(?:{_KEY_WORD})?(?:{thing})(?:{_KEY_WORD})?" for thing in _KEYED)
    return next((rank for rank, pattern in enumerate(glued) if re.fullmatch(pattern, rest)), None)


def named_unit(name: object) -> str | None:
    """The unit of time that a name suggests. WeekOfYear is a week: of two units, the shorter is meant."""
    named = words(name)
    units = [unit for unit, spellings in _UNITS.items() if named & spellings]
    return units[-1] if units and not named & _NOT_A_TIME else None


def names_axis(name: str, axis: str) -> bool:
    """Whether a name is that of a longitude ("lon") or of a latitude ("lat")."""
    return bool(_AXES[axis].search(re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def axis_columns(names: list[str]) -> Iterator[list[str]]:
    """The columns named as a longitude alone, then as a latitude alone. Longitude is preferred to longitude_error."""
    spelt = {name: " ".join(words(name)) for name in names}
    for axis in _AXES:
        named = [name for name, text in spelt.items() if [each for each in _AXES if names_axis(text, each)] == [axis]]
        yield [name for name in named if " " not in spelt[name]] or named
