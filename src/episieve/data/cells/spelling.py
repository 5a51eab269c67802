"""Parse one cell as a date. Where a cell is ambiguous, `layout.dates` decides from the whole column."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from episieve.data.cells.names import fold

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_WEEKDAY = (
    r"(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son"
    r"|lun|mardi|martes|martedi|mer|jeu|ven|dim|mie|jue|vie|sab|dom|gio)[a-z]*"
    r"|mo|di|mi|do|fr|sa|so"
)
_NOISE = re.compile(rf"\b(?:{_WEEKDAY}|de|del|of|the|at|den|uhr)\b\.?|(?<=\d)(?:st|nd|rd|th|er)\b")
_TIME = re.compile(
    r"(?:(?<=\d)t|[ ,_]+|(?<=\d{4}):)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?"
    r"(?: ?(?:z|utc|gmt|[a-z]{1,3}t|mes?z)\b)?(?: ?[-+]\d\d(?::?\d\d)?)?(?: ?[\[(].*[\])])?"
    r"|(?<=\d)t\d{2,6}z?$|(?<=-\d\d)(?:z|[-+]\d\d:\d\d)$"
)
_WEEK = r"(?:w|wk|week|kw|cw|woche|s|se|sem|semaine|semana|ew|epiweek|v|u)\.? ?"
_BETWEEN = r"[-/._, ]*"
_MARK = r" ?[-/._ ] ?"
_UNTIL = r" (?:-|to|bis|au|al?|~) |/(?=\d{4}-)"
_LABEL = (
    rf"(?:\d{{4}}{_BETWEEN})?{_WEEK}\d\d?(?:/\d{{4}})?[ :,(][-:,( ]*(?P<dates>.{{8,}})"  # a week's name, then its dates
)


class Spelling(NamedTuple):
    """By kind: date (year, month, day); unordered (as written); week (year, week, weekday or 0); pair (year, n)."""

    kind: Literal["date", "unordered", "week", "pair"]
    parts: tuple[int, ...]
    dotted: bool = False
    since: tuple[int, ...] | None = None  # the first day, if the cell names a period


def is_date(text: str) -> bool:
    return spell(text) is not None


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 69 else 1900)


@lru_cache(maxsize=65_536)
def spell(text: str) -> Spelling | None:
    """None for anything but a date or a week. Plain numbers are not dates here. A time of day is ignored."""
    if not 5 <= len(text) <= 80 or text.isdecimal():
        return None
    if match := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", text):
        return Spelling("date", _integers(match))
    text = _NOISE.sub("", _TIME.sub("", fold(text)))
    text = " ".join(re.sub("[年月日년월일]", " ", text).replace("–", "-").replace("‐", "-").split()).strip(" ,.'()")
    if found := _in_figures(text) or _week(text) or _with_month_name(text):
        return found
    if (match := re.fullmatch(_LABEL, text)) and (found := spell(match["dates"].strip())):
        return found
    # A period such as "2021-03-01 to 2021-03-07" is dated by its last day.
    ends = [_in_figures(end) or _with_month_name(end) for end in re.split(_UNTIL, text.removeprefix("du "))]
    return ends[1]._replace(since=ends[0].parts) if len(ends) == 2 and ends[0] and ends[1] else None


def time_of_day(text: str) -> float:
    """As a share of the day. It only serves to tell which of a day's editions is the later."""
    if match := re.search(r"(\d\d?):(\d\d)(?::(\d\d))?[.,\d]* ?([ap]\.?m\b)?", text[6:].lower()):
        hour = int(match[1]) if not match[4] else int(match[1]) % 12 + 12 * match[4].startswith("p")
        return (3600 * hour + 60 * int(match[2]) + int(match[3] or 0)) / 86_400 % 1
    return float(text.replace(",", ".")) % 1 if re.fullmatch(r"\d{5}[.,]\d+", text) else 0.0  # a spreadsheet serial


def _integers(match: re.Match[str]) -> tuple[int, ...]:
    return tuple(int(part or 0) for part in match.groups())


def _in_figures(text: str) -> Spelling | None:
    if match := re.fullmatch(rf"x?(\d{{4}}){_MARK}(\d\d?){_MARK}(\d\d?)", text):
        return Spelling("date", _integers(match))
    if match := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return Spelling("date", _integers(match))
    if match := re.fullmatch(rf"x?(\d\d?){_MARK}(\d\d?){_MARK}(\d{{4}}|\d\d)", text):
        return Spelling("unordered", _integers(match), dotted="." in text and not text.startswith("x"))
    return None


def _week(text: str) -> Spelling | None:
    if match := re.fullmatch(rf"(\d{{4}}){_BETWEEN}{_WEEK}(\d\d?)(?:-?([1-7]))?", text):
        return Spelling("week", _integers(match))
    if match := re.fullmatch(rf"{_WEEK}(\d\d?)[-/._, ]+(\d{{4}})", text):
        return Spelling("week", (int(match[2]), int(match[1]), 0))
    if match := re.fullmatch(r"((?:19|20)\d\d)[-/_ ](\d\d?)", text):
        return Spelling("pair", _integers(match))
    if match := re.fullmatch(r"(\d\d?)[-/]((?:19|20)\d\d)", text):
        return Spelling("pair", _integers(match)[::-1])
    return None


def _with_month_name(text: str) -> Spelling | None:
    names, figures = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(names) != 1 or names[0] not in _MONTHS or len(figures) != 2:
        return None
    year, day = figures if len(figures[0]) == 4 else figures[::-1]
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    return Spelling("date", (full_year(int(year)), _MONTHS[names[0]], int(day)))
