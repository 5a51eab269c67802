"""A table's figures as flat arrays with an entry for each region and date, from a long or a wide layout."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from episieve.data.cells.names import is_summary_label, match_name, meanings, outcome_of
from episieve.data.cells.numbers import Numbers, is_numeric, read_numbers
from episieve.data.cells.spelling import is_date
from episieve.data.cells.table import Column, Table
from episieve.data.layout.changes import Changes, changes_of
from episieve.data.layout.columns import choose_cases, choose_population, choose_region, measure_columns, place_columns
from episieve.data.layout.dated_rows import DatedRows, read_dated_rows
from episieve.data.layout.dates import Days, number_form, plain_number, read_days
from episieve.data.layout.delay_columns import COUNT, to_long_triangle
from episieve.data.layout.imports import adds_imports, only_origin, read_imported
from episieve.data.layout.regions import ONLY_REGION, region_labels
from episieve.data.layout.report_dates import ReportDates, read_report_dates
from episieve.data.layout.units import SecondaryColumn, choose_unit, holds_counts, read_values, secondary_columns
from episieve.limits import MAX_POPULATION
from episieve.maths.arrays import Doubles, Integers, Mask
from episieve.options.outcomes import CASES, kind_named
from episieve.options.reading import ReadOptions
from episieve.text.words import count_of, listing, quoted


@dataclass
class Entries:
    table: Table
    options: ReadOptions  # with the columns and the spellings that were chosen
    days: Days
    region: Column
    day: Integers
    numbers: Numbers
    row: Integers  # of the table
    column_of: Callable[[int], str]  # the column that an entry's figure stands in
    adds_up: bool  # entries of one region and day are parts of a sum
    others: dict[str, Doubles] = field(default_factory=dict)  # "population", "imported", "denominator", "days"
    changes: Changes | None = None

    @property
    def imported_or_denominator(self) -> Doubles | None:
        """A series has at most one of the two, and either is summed and revised along with the counts."""
        return self.others.get("imported", self.others.get("denominator"))

    def refuse(self, cause: str, faulty: Mask) -> None:
        """Raise for the first faulty entry, if there is one."""
        if faulty.any():
            entry = int(np.argmax(faulty))
            name = self.column_of(entry)
            cell = quoted(self.table[name].text(self.row[entry]))
            raise self.table.error(f"{cell} {cause}", self.row[entry], name)


def read_entries(table: Table, options: ReadOptions, warnings: list[str]) -> Entries:
    headings = [] if options.date_column or options.line_list else _date_headings(table, options)
    if headings:
        return _from_day_columns(table, headings, options, warnings)
    return _from_rows(read_dated_rows(to_long_triangle(table, options), options, warnings), options, warnings)


def _from_rows(dated_rows: DatedRows, options: ReadOptions, warnings: list[str]) -> Entries:
    table, day = dated_rows.table, dated_rows.day
    options = options.replace(
        date_column=dated_rows.date_column,
        year_column=dated_rows.year_column,
        month_column=dated_rows.month_column,
        date_format=dated_rows.days.date_format,
        weeks=dated_rows.days.weeks,
        week_start=dated_rows.week_start,
    )
    cases = options.cases_column and table.find(options.cases_column, "--cases-column")
    cases = cases or (COUNT if COUNT in table.names else None)
    imported = options.imported_column and table.find(options.imported_column, "--imported-column")
    if cases in dated_rows.columns:
        raise table.error(f"{quoted(cases or '')} cannot hold both dates and cases. Check --date-column.")
    denominator = options.denominator_column and table.find(options.denominator_column, "--denominator-column")
    secondary = secondary_columns(table, options)
    if cases and cases in (denominator, *(each.name for each in secondary)):
        raise table.error(f"{quoted(cases)} is named for two jobs. Give each its own column.")
    # A secondary column's denominator may well be the main one.
    further = {denominator, *(each.name for each in secondary)}
    free = [name for name in table.names if name not in {*dated_rows.columns, cases, imported, *further}]
    region_name = choose_region(table, free, day, options)
    region = region_labels(table, region_name)
    population = choose_population(table, free, options, warnings)
    measures = measure_columns(table, {*dated_rows.columns, region_name, population, imported, *further})
    measures = [name for name in measures if all(name != each.denominator for each in secondary)] or measures
    if _share_is_for_secondary(table, [cases] if cases else measures, secondary, options):
        warnings.append("The main column holds counts, so --share is taken to be about the secondary one alone.")
        options = options.replace(share=False)
    if region_name is None and not cases and options.region and options.region != (ONLY_REGION,):
        picked = [match_name(name, measures) for name in options.region]
        if any(picked):
            names = [table.find(name, "--region") for name in options.region]
            return _from_region_columns(dated_rows, names, options, warnings)

    if not cases and not options.line_list:
        if not measures:
            raise table.undecided("cases", [], "--cases-column, or use --line-list if each row is one case")
        abroad = imported or (None if options.share else only_origin(table, measures, "imported"))
        local = abroad and only_origin(table, measures, "local")
        if local and not any(meanings(name) & {"case", "total"} for name in set(measures) - {local, abroad}):
            cases, imported = local, abroad
        else:
            cases = choose_cases(table, measures, region.codes, day, options)
        if "other" in meanings(cases) and options.outcome == CASES:
            warnings.append(f"No column is named as cases, so {quoted(cases)} is used.")
    if (named := outcome_of(cases or "")) not in (None, CASES, kind_named(options.outcome)):
        warnings.append(
            f"The column {quoted(cases or '')} is read as {options.outcome}. If it holds {named}, give "
            f"--outcome {shlex.quote(named or '')}: the delay and the hidden infections depend on it."
        )
    nowhere = np.zeros(len(table), dtype=bool)
    numbers = Numbers(np.ones(len(table)), nowhere, nowhere, options.decimal)
    if cases:
        numbers, options = _values(table, table[cases], options, warnings)
    options = options.replace(
        denominator_column=denominator,
        cases_column=cases,
        region_column=region_name or options.region_column,
        population_column=population,
        imported_column=imported,
    )
    spare = [name for name in free if name != cases]
    if not (imported or options.share) and (unused := only_origin(table, spare, "imported")):
        warnings.append(f"Imported cases raise Rt unless they are named: use --imported-column {quoted(unused)}.")
    used = {*dated_rows.columns, region_name, cases, imported, *further}
    report_dates = read_report_dates(dated_rows, used, region, numbers.value, options, warnings)
    if report_dates:
        options = options.replace(report_date_column=report_dates.name, additions=report_dates.additions)
    adds_up = bool(options.sum_rows or options.line_list or options.additions)
    rows = np.arange(len(table))
    entries = Entries(table, options, dated_rows.days, region, day, numbers, rows, lambda _: cases or "", adds_up)
    if population:
        entries.others["population"] = _populations(table, population)
    if denominator:
        entries.others["denominator"] = _denominators(table, denominator, options)
    if imported:
        entries.others["imported"] = read_imported(table, imported, options)
        if adds_imports(options):
            if lost := int((np.isnan(numbers.value) & (entries.others["imported"] > 0)).sum()):
                warnings.append(
                    f"Read {count_of(lost, 'row')} with imported cases but no local count as missing. "
                    "If there was no local case, write 0."
                )
            entries.numbers = replace(numbers, value=numbers.value + np.nan_to_num(entries.others["imported"]))
    if (span := match_name("days", free)) and not adds_up and not options.cumulative and not options.spacing:
        entries.others["days"] = read_numbers(table, table[span], ".").value
    return _latest(entries, report_dates) if report_dates else entries


def _latest(entries: Entries, report_dates: ReportDates) -> Entries:
    """Keep the entries that make up the latest counts, and record the earlier revisions in `changes`."""
    kept, region = report_dates.latest, entries.region
    changes = changes_of(report_dates, region, entries.day, entries.numbers.value, entries.imported_or_denominator)
    return replace(
        entries,
        region=Column.of(region.name, region.codes[kept], region.texts),
        day=entries.day[kept],
        numbers=entries.numbers.take(kept),
        table=entries.table.take(kept),
        row=np.arange(np.count_nonzero(kept)),
        others={name: values[kept] for name, values in entries.others.items()},
        changes=changes,
    )


def _share_is_for_secondary(
    table: Table, main: list[str], secondary: list[SecondaryColumn], options: ReadOptions
) -> bool:
    if not options.share or options.unit or options.denominator_column:
        return False
    return any(not each.holds_counts(table, options) for each in secondary) and all(
        holds_counts(table, name, options) for name in main
    )


def _values(table: Table, column: Column, options: ReadOptions, warnings: list[str]) -> tuple[Numbers, ReadOptions]:
    numbers = read_values(table, column, options)
    unit = choose_unit(table, column, numbers.value, options, warnings) if options.share else None
    return numbers, options.replace(decimal=numbers.decimal, unit=unit and unit.value)


def _denominators(table: Table, name: str, options: ReadOptions) -> Doubles:
    numbers = read_numbers(table, table[name], options.decimal)
    values = np.nan_to_num(numbers.value)
    faulty = numbers.unreadable | (values != np.rint(values)) | (np.abs(values) > MAX_POPULATION)
    table.refuse(name, faulty, "is not a count, as a denominator must be.")
    return numbers.value


def _populations(table: Table, name: str) -> Doubles:
    # No population has a fraction of exactly three digits, so here 299.235 can only have a thousands mark.
    column = table[name]
    texts = [text[:-4] + text[-3:] if len(text) <= 7 and text[-4:-3] in (".", ",") else text for text in column.texts]
    return read_numbers(table, Column(name, column.codes, texts), None).value


def _block(table: Table, names: list[str], options: ReadOptions, by_row: bool) -> Column:
    if options.denominator_column or options.secondary_column:
        raise table.error("a denominator or a secondary column needs a table with a row for each region and date.")
    places = {name: place for place, name in enumerate(table.names)}
    cells = table.cells[:, [places[name] for name in names]]
    return Column.of("", (cells if by_row else cells.T).ravel(), table.texts)


def _from_region_columns(dated_rows: DatedRows, names: list[str], options: ReadOptions, warnings: list[str]) -> Entries:
    table, names = dated_rows.table, list(dict.fromkeys(names))
    if options.imported_column or options.population_column:
        raise table.error("with a column a region, use --cases-column to read imported cases or a population too.")
    numbers, options = _values(table, _block(table, names, options, by_row=False), options, warnings)
    region = Column("", np.repeat(np.arange(len(names)), len(table)), names)
    day, rows = np.tile(dated_rows.day, len(names)), np.tile(np.arange(len(table)), len(names))
    return Entries(table, options, dated_rows.days, region, day, numbers, rows, region.text, options.sum_rows)


def _date_headings(table: Table, options: ReadOptions) -> list[str]:
    """The headings from the first date to the last, if the table has a column a day."""

    def is_day(name: str) -> bool:
        number = plain_number(name)
        if number is not None:
            return number_form([number], "", options) in ("compact", "serial") or not name[0].isdigit()
        return is_date(name) or ("%" in (options.date_format or "") and any(map(str.isdigit, name)))

    places = [place for place, name in enumerate(table.names) if is_day(name) and not name.startswith("column ")]
    if not places:
        return []
    labels = table.names[: places[0]] + (table.names[places[0] + 1 :] if len(places) == 1 else [])
    if any(meanings(name) & {"date", "day", "week"} or any(map(is_date, table[name].sample(5))) for name in labels):
        return []
    # A last heading that is a mistyped date is still a day's column.
    last = places[-1] + sum(name[0].isdigit() for name in table.names[places[-1] + 1 : places[-1] + 2])
    return table.names[places[0] : last + 1]


def _from_day_columns(table: Table, headings: list[str], options: ReadOptions, warnings: list[str]) -> Entries:
    if options.cases_column or options.imported_column:
        raise table.error("it has a column a day, so no one column holds cases. Choose rows with --region or --where.")
    days = read_days(headings, "", options, lambda cause, _: table.error(f"in the headings, {cause}"))
    for index in np.flatnonzero(np.isnan(days.day)):
        raise table.error(
            f"the heading {quoted(headings[index])} stands among dates but is not one, or repeats one. "
            "Mend it, or give the spelling with --date-format."
        )
    if not days.dated and headings[0].lower().startswith(("w", "kw")):
        days.day, days.weekly = days.day * 7, True
    warnings += days.warnings
    first = table.names.index(headings[0])
    table = table.take(np.asarray(table.cells[:, first : first + len(headings)].any(axis=1)))
    if not len(table):
        raise table.error("the columns of its days are empty.")
    labels = table.names[:first] + table.names[first + len(headings) :]
    region_name = choose_region(table, labels, None, options)
    population = choose_population(table, labels, options, warnings)
    numbers, options = _values(table, _block(table, headings, options, by_row=True), options, warnings)
    parts = _parts_of_regions(table, region_name, labels, numbers.value.reshape(len(table), -1), options)
    keep = np.repeat(parts, len(headings))
    numbers = numbers.take(keep)
    rows = np.repeat(np.flatnonzero(parts), len(headings))
    by_row = region_labels(table, region_name)
    options = options.replace(
        region_column=region_name or options.region_column,
        population_column=population,
        date_format=days.date_format,
        weeks=days.weeks,
    )
    if len(set(days.day.tolist())) < len(headings):
        same = np.flatnonzero(days.day == next(day for day in days.day if (days.day == day).sum() > 1))
        raise table.error(f"the headings {listing(headings[index] for index in same)} are the same day.")
    region, day = Column(by_row.name, by_row.codes[rows], by_row.texts), np.tile(days.day.astype(np.int64), parts.sum())
    entries = Entries(table, options, days, region, day, numbers, rows, lambda at: headings[at % len(headings)], True)
    if population:
        entries.others["population"] = _populations(table, population)[rows]
    return entries


def _parts_of_regions(
    table: Table, region: str | None, labels: list[str], values: Doubles, options: ReadOptions
) -> Mask:
    """The rows to add up. A region's provinces are added, unless one of its rows is already their total."""
    places = place_columns(table, labels)
    rows_of: dict[int, list[int]] = {}
    for row, code in enumerate(region_labels(table, region).codes.tolist()):
        rows_of.setdefault(code, []).append(row)
    parts = np.ones(len(table), dtype=bool)
    for rows in rows_of.values():
        if len(rows) == 1:
            continue
        keys = [tuple(table[name].text(row) for name in places) for row in rows]
        if len(set(keys)) < len(keys) and not options.sum_rows:
            apart = [name for name in labels if len({table[name].text(row) for row in rows}) > 1]
            apart = [name for name in apart if name not in places and not is_numeric(table[name])]
            advice = f"{quoted(apart[0])} tells them apart: use --where '{apart[0]}=VALUE'" if apart else "Remove one"
            cause = f"this region has several rows. {advice}, or add them up with --sum-rows."
            raise table.error(cause, rows[1], region)
        block = np.nan_to_num(values[rows], posinf=0, neginf=0)
        is_sum = (2 * block == block.sum(axis=0)).all(axis=1) & block.any() & (len(rows) > 2)
        named = [any(is_summary_label(table[name].text(row)) for name in labels if name != region) for row in rows]
        if is_sum.any() or sum(named) == 1:
            parts[rows] = np.arange(len(rows)) == np.argmax(is_sum if is_sum.any() else named)
    return parts
