"""A file or a frame in, checked cases out."""

from dataclasses import replace
from typing import Any

import numpy as np

from episieve import limits
from episieve.data.cases import Cases
from episieve.data.columns import NO_COLUMN
from episieve.data.days import parse_day
from episieve.data.describe import count_of, period_text
from episieve.data.doubts import doubts
from episieve.data.extract import Extract, extract, with_ends
from episieve.data.names import listing
from episieve.data.options import ReadOptions, flag
from episieve.data.regions import match_regions
from episieve.data.series import CaseSeries
from episieve.data.source import Source
from episieve.data.spacing import DAY, VALUE
from episieve.data.table import Floats
from episieve.data.tiling import tile
from episieve.data.trim import cut_at_end, trim
from episieve.errors import InputError

_SELECTING = ("region", "start", "end", "drop_last", "smooth")


def read_cases(source: Source | Cases, **options: Any) -> Cases:
    """Read case counts from a path, "-" (standard input), bytes, an open file, a Series or a DataFrame.

    The options are the fields of `ReadOptions`, named as the command's flags; what is left out is worked out from
    the file. Given `Cases`, `region`, `start`, `end`, `drop_last` and `smooth` select from them. Raises `InputError`
    where the file cannot be read, or could be read in two ways.
    """
    if isinstance(source, Cases):
        return _select(source, {name: value for name, value in options.items() if value is not None})
    warnings: list[str] = []
    return _assemble(extract(source, ReadOptions(**options), warnings), warnings)


def continue_cases(earlier: dict[str, CaseSeries], options: ReadOptions, source: Source | Cases) -> Cases:
    """Merge a newer edition, or only its new rows, onto the `as_read` series of an earlier reading.

    `options` are that reading's; their `end` is dropped. Within the period that the newer rows span they replace
    the earlier ones. Other days and other regions are kept.
    """
    options, warnings = options.replace(end=None), list[str]()
    if isinstance(source, Cases):
        newer, warnings = _as_extract(source, options), list(source.warnings)
    else:
        # In a file of one row any label looks like a region, so "no regions" must be remembered too.
        fixed = options.replace(region_column=options.region_column or NO_COLUMN)
        newer = extract(source, fixed, warnings, known=earlier)
        newer = replace(newer, options=newer.options.replace(region_column=options.region_column))
    if any(each.dated != newer.dated for each in earlier.values()):
        raise InputError(f"{newer.source}: one of it and the earlier file has dates, and the other day numbers.")
    rows = {name: _rows_of(each, options) for name, each in earlier.items()}
    population = {name: each.population for name, each in earlier.items()}
    for name, new in newer.rows.items():
        old = rows.get(name, new[:0])
        before, after = old[old[:, DAY] < new[0, DAY]], old[old[:, DAY] > new[-1, DAY]]
        rows[name] = np.vstack([before, new, after])
        in_order = (population.get(name), newer.population[name])[:: 1 if len(before) else -1]
        population[name] = in_order[0] or in_order[1]
    if options.line_list:
        days = np.concatenate([each[[0, -1], DAY] for each in rows.values()])
        rows = {name: with_ends(each, days.min(), days.max()) for name, each in rows.items()}
    return _assemble(replace(newer, rows=rows, population=population), warnings)


def _rows_of(series: CaseSeries, options: ReadOptions) -> Floats:
    if series.rows is not None:
        return series.rows
    if options.cumulative or options.daily_mean or options.week_start:
        raise InputError(f"The earlier rows of {series.region} were not kept. Fit the whole file again.")
    imported = np.full(len(series.day), np.nan) if series.imported is None else series.imported
    return np.column_stack([series.day, series.count, imported, series.span]).astype(np.float64)


def _as_extract(cases: Cases, options: ReadOptions) -> Extract:
    for name in ("cumulative", "daily_mean", "line_list", "week_start"):
        if bool(getattr(cases.options, name)) != bool(getattr(options, name)):
            raise InputError(f"The newer cases were read with another {flag(name)}. Pass the file or table itself.")
    chosen = {name: each for name, each in cases.as_read.items() if not options.region or name in options.region}
    rows = {name: _rows_of(each, cases.options) for name, each in chosen.items()}
    population = {name: each.population for name, each in chosen.items()}
    if max(map(len, rows.values()), default=0) > 3:
        options = options.replace(usual_spacing=cases.options.usual_spacing)
    return Extract(rows, population, cases.dated, options, cases.source, cases.sha256, cases.notes)


def _assemble(found: Extract, warnings: list[str]) -> Cases:
    filled = {name: rows for name, rows in found.rows.items() if not np.isnan(rows[:, VALUE]).all()}
    if not filled:
        raise InputError(f"{found.source}: every count is missing. Check --cases-column and --region.")
    if empty := [name for name in found.rows if name not in filled]:
        warnings.append(f"Left out {count_of(len(empty), 'region')} with no counts: {listing(empty, 5)}.")
    if sum(min(rows[-1, DAY] - rows[0, DAY], limits.MAX_DAYS) for rows in filled.values()) > limits.MAX_REGION_DAYS:
        raise InputError(
            f"{found.source}: its regions together span more than {limits.MAX_REGION_DAYS:,} days, which is the "
            "limit. Look for a mistyped date, or choose some regions with --region."
        )
    series = {}
    for name, rows in filled.items():
        try:
            series[name] = tile(name, rows, found.dated, found.population[name], found.options)
        except InputError as error:
            raise InputError(f"{found.source}{f', region {name!r}' if len(filled) > 1 else ''}: {error}") from None
    cases = _trimmed(Cases(series, series, found.options, found.source, found.sha256, tuple(warnings), found.notes))
    return replace(cases, warnings=(*cases.warnings, *doubts(cases.series, cases.options)))


def _select(cases: Cases, changes: dict[str, Any]) -> Cases:
    options = cases.options.replace(**changes)
    if options == cases.options:
        return cases
    for name in changes:
        if name not in _SELECTING and getattr(options, name) != getattr(cases.options, name):
            raise InputError(f"{flag(name)} says how to read a file, and these cases are already read.")
    names = match_regions(options.region, cases.as_read, cases.source, None) if "region" in changes else []
    ends = [end for end in (cases.options.end, options.end) if end is not None]
    end = min(ends, key=lambda end: parse_day(end, cases.dated, "--end"), default=None)
    options = options.replace(region=names or cases.options.region, end=end)
    as_read = {name: each for name, each in cases.as_read.items() if not names or name in names}
    return _trimmed(replace(cases, as_read=as_read, options=options))


def _trimmed(cases: Cases) -> Cases:
    options = cases.options
    as_read = {name: cut_at_end(each, options) for name, each in cases.as_read.items()}
    series = {name: part for name, each in as_read.items() if len((part := trim(each, options)).day)}
    given = " and ".join(
        f"{flag(name)} {getattr(options, name)}" for name in ("start", "end", "drop_last") if getattr(options, name)
    )
    if not series:
        period = period_text(cases.as_read.values())
        raise InputError(f"{cases.source}: no report is left after {given}. The reports run from {period}.")
    warnings = cases.warnings
    if lost := [name for name in as_read if name not in series]:
        warnings += (f"Left out {count_of(len(lost), 'region')} with no report after {given}: {listing(lost, 5)}.",)
    as_read = {name: each for name, each in as_read.items() if len(each.day)}
    return replace(cases, series=series, as_read=as_read, warnings=warnings)
