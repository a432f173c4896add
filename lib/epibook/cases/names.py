"""What the name of a column suggests, in the languages that we know of."""

import re
import unicodedata

_UNITS = {
    "date": "date dates datum fecha data tarih tanggal dato daterep дата 日期 日付",
    "day": "day days tag jour dia giorno gun dag dzien paiva день 日",
    "week": "week weeks wk kw woche semaine semana settimana hafta vecka vecko uke uge viikko "
    "tydzien tyden minggu неделя 週 周",
    "month": "month months monat mois mes mese ay maand manad miesiac kuukausi bulan месяц 月",
    "quarter": "quarter quartal trimestre kwartaal kvartal qtr",
    "season": "season saison temporada stagione seizoen sasong sezon",
    "year": "year years yr jahr annee ano anno yil yıl jaar rok vuosi tahun год 年",
    "time": "t time times zeit temps tiempo tempo elapsed hour hours",
}
UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
# These may end a longer word, as in yearweek, Kalenderwoche and Meldedatum.
_ENDINGS = ("week", "woche", "datum", "month", "monat", "season", "saison", "year", "jahr")
# These name the parts of a date only when they stand together: alone, mm may be rain.
_SHORT = {
    "day": "d dd tt jj",
    "month": "m mm",
    "week": "w ww se mw",
    "year": "y yy yyyy jjjj aaaa aa",
}

_COUNTS = (
    "case death total count number per pro par por fall falle anzahl antal aantal gevallen "
    "cas caso casi obito deces decessi confirmed positive test admission patient rate incidence"
)
_CODES = (
    "id ids code codes codice codigo cod kod fips uid uuid zip zipcode postcode plz ags iso geoid "
    "nuts insee ibge objectid kennziffer"
)
# Names that mention a count and yet are times: days since the first case, date of death.
_ABOUT_TIME = re.compile(
    r"^(days?|weeks?|months?|years?|time) (since|after|from|of)\b|^(date|fecha|datum)|(?<!to) date$"
    r"|^(test|death|admission) (day|week|month|year)$"
)
_STAMPS = "check updat modif publi extract export refresh creat retriev download"
_PLACES = "lat latitude latitud latitudine lon long lng longitude longitud longitudine"
_ROW_NUMBERS = "no nr row index idx obs record serial rank sno"


def plain(text: str) -> str:
    """Lower case, with no accents, and with a space where camelCase starts a word."""
    letters = unicodedata.normalize("NFKD", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(name: str) -> list[str]:
    """The words of a name."""
    return re.findall(r"[^\W\d_]+", plain(name))


def meaning(name: str) -> str | None:
    """Say which unit of time a name suggests, if any."""
    found = set()
    for word in words(name):
        word = re.sub(r"(?<=week)(no|id)$|(?<=\w{3})n?(nr|num|number|nummer)$", "", word)
        found.add(UNIT_OF.get(next((end for end in _ENDINGS if word.endswith(end)), word)))
    unit = next((unit for unit in _UNITS if unit in found), None)
    return "date" if unit in (None, "time") and "onset" in words(name) else unit


def part(name: str) -> str | None:
    """Say which part of a date a column may hold. `cases per week` holds none."""
    short = (unit for unit, names in _SHORT.items() if name.lower() in names.split())
    counted = counts(plain(name).replace("number", ""))  # a week number is no count
    if counted and _ABOUT_TIME.search(" ".join(words(name))):
        return meaning(name)
    return None if counted else meaning(name) or next(short, None)


def is_stamp(name: str) -> bool:
    """Whether a name suggests the date at which a row was written, not the one it is about."""
    return any(word.startswith(tuple(_STAMPS.split())) for word in words(name)) or (
        plain(name).endswith("stand")
    )


def counts(name: str) -> bool:
    """Whether a name has a word for something counted."""
    known = _COUNTS.split()
    return any(word in known or word.removesuffix("s") in known for word in words(name))


def not_a_count(name: str) -> str | None:
    """Say why the numbers under this name would not be counts, if it tells."""
    found = words(name)
    if counts(name) and not {"id", "code"} & set(found[-1:]):
        return None
    if found and set(found) <= {*_PLACES.split(), "geo", "deg", "centroid"}:
        return "coordinates"
    if {*found[:1], *found[-1:]} & set(_CODES.split()) or "".join(found).endswith("fips"):
        return "codes"
    return "row numbers" if "".join(found) in _ROW_NUMBERS.split() or name == "#" else None
