"""Numbers as people write them: decimal commas, thousands marks, and words for "missing"."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from episieve.data.cells.advice import Offer
from episieve.data.cells.table import Column, Table
from episieve.maths.arrays import Doubles, Mask
from episieve.text.words import quoted

Mark = Literal[".", ","]

_MISSING = {"", "na", "n/a", "n.a.", "n.a", "n/d", "n.d.", "k.a.", "nan", "nat", "null", "none", "missing", "unknown"}
_MISSING |= {"#n/a", "#nv", "<na>", "\\n", "?", ".", "..", "...", "…", ":"}
# These may stand for zero or a small number, so reading them as missing is worth a warning.
_WITHHELD = re.compile(r"[-–—]+|\*+|x|\[[cxz]\]|suppressed|[<≤]=? ?\d+", re.IGNORECASE)
_CODES = {-int(digit * length) for digit in "6789" for length in range(2, 9)}
_FEWEST_SHOWN = 3  # sources that suppress counts hide at least 1 and 2
_LIKE_A_DATE = re.compile(r"\d+[-/]\d")
_GROUPING = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’_](?=\d{3}(?!\d))")
# A number with an exponent has no thousands marks.
_SPELLINGS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?)"),
    ",": re.compile(r"[-+]?(?:(?:\d+(?:,\d+)?|,\d+)(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?)"),
}


@dataclass(frozen=True)
class Numbers:
    value: Doubles  # one for each row; NaN where missing or unreadable
    unreadable: Mask
    withheld: Mask
    decimal: Mark | None  # None if no cell needed it

    def take(self, rows: Mask) -> "Numbers":
        return Numbers(self.value[rows], self.unreadable[rows], self.withheld[rows], self.decimal)


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING or _WITHHELD.fullmatch(text) is not None


def missing_rows(column: Column) -> Mask:
    return column.rows_with(filter(is_missing, column.texts))


def is_number(text: str) -> bool:
    if _LIKE_A_DATE.match(text):  # far quicker than to try both marks
        return False
    return text.isdecimal() or number(text, ".") is not None or number(text, ",") is not None


def is_numeric(column: Column) -> bool:
    """Whether a column holds numbers, give or take a few stray cells."""
    sample = [text.rstrip("% ") for text in column.sample() if not is_missing(text)]
    return bool(sample) and sum(map(is_number, sample)) >= len(sample) / 2


def number(text: str, decimal: Mark) -> float | None:
    text = _GROUPING.sub("", text[:400]).replace("−", "-").replace("–", "-").removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if not _SPELLINGS[decimal].fullmatch(text):
        return None
    return float(text.replace(",", "") if decimal == "." else text.replace(".", "").replace(",", "."))


def read_numbers(table: Table, column: Column, decimal: Mark | None, counts: bool = True) -> Numbers:
    values = np.full(len(column.texts), np.nan)
    marked: dict[int, tuple[float | None, float | None]] = {}
    unreadable, withheld = np.zeros(len(values), dtype=bool), np.zeros(len(values), dtype=bool)
    for code, text in enumerate(column.texts):
        if text.isdecimal():
            values[code] = float(text)
        elif is_missing(text):
            withheld[code] = text.lower() not in _MISSING
        elif (both := (number(text, "."), number(text, ",")))[0] != both[1]:
            marked[code] = both
        elif both[0] is None:
            unreadable[code] = True
        else:
            values[code] = both[0]
    if marked:
        decimal = decimal or _decimal_mark(table, column, values, marked, counts)
    for code, both in marked.items():
        value = both[decimal == ","]
        values[code], unreadable[code] = (np.nan, True) if value is None else (value, False)
    return Numbers(values[column.codes], unreadable[column.codes], withheld[column.codes], decimal)


def without_codes(numbers: Numbers, revised: bool = False) -> Numbers:
    """Some sources write a number such as -99 or 9999 where a count is withheld. `revised` counts often fall by 1."""
    values, times = np.unique(numbers.value[np.isfinite(numbers.value)], return_counts=True)
    negative, codes = values < 0, []
    # Corrections come in all sizes. And a source that hides its small counts shows none of them.
    hides_small = not revised and not ((values > 0) & (values < _FEWEST_SHOWN)).any()
    for value, own in zip(values[negative].tolist(), times[negative].tolist(), strict=True):
        share = own / times[negative].sum()
        stands_out = share >= (1 / 3 if own > 1 else 1)
        if (value in _CODES and stands_out) or (value >= -9 and hides_small and own > 1 and share == 1):
            codes.append(value)
    if len(values) > 2 and -values[-1] in _CODES and values[-1] > max(100, (5 if times[-1] > 1 else 10) * values[-2]):
        codes.append(values[-1])
    found = np.isin(numbers.value, codes)
    return replace(numbers, value=np.where(found, np.nan, numbers.value), withheld=numbers.withheld | found)


def _decimal_mark(
    table: Table, column: Column, plain: Doubles, marked: dict[int, tuple[float | None, float | None]], counts: bool
) -> Mark:
    points, commas = (sum(both[other] is None for both in marked.values()) for other in (1, 0))
    if points or commas:
        return "." if points >= commas else ","
    # What is left is like 1.234, which is either a little over one or over a thousand.
    texts = [column.texts[code] for code in marked]
    written: Mark = "." if "." in texts[0] else ","
    other: Mark = "," if written == "." else "."
    if all(written in text for text in texts):
        unmarked = plain[np.isfinite(plain)]
        if len(texts) >= 3 and not unmarked.any() and all(text.endswith("000") for text in texts):
            return written
        if table.separator == "," == written or (counts and _sits_among_hundreds(column, plain, marked)):
            return other
        if table.separator == "," and not counts:
            return "."
        shown = _marks_elsewhere(table)
        if len(shown) == 1:
            return shown.pop()
    row = int(np.argmax(column.codes == next(iter(marked)))) if len(column.codes) == len(table) else None
    raise table.error(
        f"in {quoted(texts[0])}, {written!r} may be a decimal mark or a thousands mark.",
        row,
        column.name or None,
        [Offer("use {} if it marks thousands", decimal=other), Offer("use {} if it marks decimals", decimal=written)],
    )


def _sits_among_hundreds(column: Column, plain: Doubles, marked: dict[int, tuple[float | None, float | None]]) -> bool:
    """1.020 next to 980 is over a thousand; 1.143 next to 2 is not."""
    if (np.abs(plain) >= 1000).any():
        return False
    small = np.full(len(plain), np.nan)
    small[list(marked)] = [min(abs(value or 0) for value in both) for both in marked.values()]
    unmarked, small = np.abs(plain)[column.codes], small[column.codes]
    ratios = np.concatenate([unmarked[1:] / small[:-1], unmarked[:-1] / small[1:]])
    ratios = ratios[ratios > 0]
    return len(ratios) > 0 and bool(np.median(ratios) > 1000**0.5)


def _marks_elsewhere(table: Table) -> set[Mark]:
    marks: set[Mark] = set()
    for text in table.texts[:20_000]:
        if match := re.fullmatch(r"-?\d+([.,])(\d\d?|\d{4,})", text):
            marks.add("." if match[1] == "." else ",")
    return marks
