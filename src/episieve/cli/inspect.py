"""`episieve inspect`: say how a file is read, without fitting."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from episieve.cli import console
from episieve.cli.options import Config, gather
from episieve.errors import InputError

if TYPE_CHECKING:
    from episieve.data.cases import Cases

REGIONS_LISTED = 30


def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The case file, or - for standard input.")],
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write the reports as read; - prints them.")] = None,
    config: Config = None,
    **options: Any,
) -> None:
    """Say how a file is read, without fitting."""
    from episieve.data.options import ReadOptions
    from episieve.data.read import read_cases
    from episieve.data.text import write_csv

    if out is not None and out.exists() and Path(file).exists() and out.samefile(file):
        raise InputError(f"--out {out} is the input file. Choose another name.")
    given = gather(config, options)
    cases = read_cases(file, **{name: value for name, value in given.items() if name in ReadOptions.model_fields})
    piped = out == Path("-")
    if out is not None:
        write_csv(cases.table, sys.stdout.buffer if piped else out)
    print(
        "\n".join(map(console.printable, [*_findings(cases), "", *_regions(cases)])),
        file=sys.stderr if piped else sys.stdout,
    )
    console.warn(cases.warnings)


def _findings(cases: "Cases") -> list[str]:
    from episieve.data import describe

    options, series = cases.options, cases.series.values()
    found = describe.tally(series)
    date_columns = [repr(name) for name in (options.year_column, options.month_column, options.date_column) if name]
    order = {"dmy": ", day first", "mdy": ", month first"}.get(options.date_format or "", "")
    named = describe.has_regions(cases.series, options)
    lines = {
        "File": ", ".join([cases.source, *cases.notes]),
        "Dates": (" and ".join(date_columns) or "the column headings") + order,
        "Cases": ", ".join([describe.counts_text(options), *describe.trimming_text(options)]),
        "Regions": f"{len(series):,}" + (f" in {options.region_column!r}" if named else ""),
        "Population": options.population_column and repr(options.population_column),
        "Imported": options.imported_column and repr(options.imported_column),
        "Spacing": "; ".join(filter(None, [describe.spacing_text(series), describe.week_text(series, options)])),
        "Period": describe.period_text(series),
        "Reports": f"{found.reports:,}: {found.missing:,} missing, {found.zeros:,} zero, {found.negatives:,} negative",
    }
    return [f"{name:<12}{text}" for name, text in lines.items() if text]


def _regions(cases: "Cases") -> list[str]:
    from episieve.data.days import day_text
    from episieve.data.describe import tally

    rows = [["region", "first", "last", "reports", "cases", "missing", "zero", "negative"]]
    for each in list(cases.series.values())[:REGIONS_LISTED]:
        name = each.region if each.region.isprintable() else repr(each.region)
        period = [day_text(each.day[index], each.dated) for index in (0, -1)]
        rows.append([name, *period, *(f"{number:,}" for number in tally([each]))])
    more = len(cases.series) - REGIONS_LISTED
    return console.table(rows) + ([f"and {more:,} more; --out writes them all"] if more > 0 else [])
