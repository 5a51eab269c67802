"""The options that say how a file is read. Each is a field of `ReadOptions`."""

from typing import Annotated, Any

import typer


def _option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Input", show_default=False)


def _column(text: str) -> Any:
    return _option(text, metavar="NAME")


INPUT_OPTIONS: dict[str, Any] = {
    "date_column": Annotated[str | None, _column("The column of dates, weeks or day numbers.")],
    "cases_column": Annotated[str | None, _column("The column of case counts.")],
    "region_column": Annotated[str | None, _column("The column of regions, or none.")],
    "region": Annotated[list[str] | None, _option("A region to read; repeatable. Default: all.", metavar="NAME")],
    "where": Annotated[list[str] | None, _option("Keep only these rows; repeatable.", metavar="COLUMN=VALUE")],
    "sum_rows": Annotated[bool | None, _option("Add up rows of the same region and date.", "--sum-rows")],
    "line_list": Annotated[bool | None, _option("Each row is one case.", "--line-list")],
    "cumulative": Annotated[bool | None, _option("Counts are running totals.", "--cumulative/--no-cumulative")],
    "daily_mean": Annotated[bool | None, _option("A row holds its period's mean per day.", "--daily-mean")],
    "round": Annotated[bool | None, _option("Round values that are not whole and use them as counts.", "--round")],
    "start": Annotated[str | None, _option("The first day to use.", metavar="DATE")],
    "end": Annotated[str | None, _option("The last day to use.", metavar="DATE")],
    "drop_last": Annotated[int | None, _option("Leave out the last N reports, if still incomplete.", metavar="N")],
    "smooth": Annotated[int | None, _option("Use the trailing mean of N reports, rounded.", metavar="N")],
    "date_format": Annotated[
        str | None, _option("dmy, mdy, ymd, serial, number, or such as %d.%m.%Y.", metavar="FORMAT")
    ],
    "spacing": Annotated[str | None, _option("What a row covers: 1, 7, another number, or irregular.", metavar="DAYS")],
    "week_start": Annotated[bool | None, _option("A date is its week's first day.", "--week-start/--no-week-start")],
    "weeks": Annotated[str | None, _option("How weeks are numbered.", metavar="iso|mmwr")],
    "year_column": Annotated[str | None, _column("The column of years, if dates are split over columns.")],
    "month_column": Annotated[str | None, _column("The column of months, if dates are split over columns.")],
    "population_column": Annotated[str | None, _column("The column of each region's population.")],
    "imported_column": Annotated[str | None, _column("The column of cases that were infected elsewhere.")],
    "sheet": Annotated[str | None, _option("A workbook's sheet, or a file in a zip archive.", metavar="NAME")],
    "encoding": Annotated[str | None, _option("The text encoding, such as cp1250.", metavar="NAME")],
    "separator": Annotated[str | None, _option("The character between columns, or tab.", metavar="CHARACTER")],
    "decimal": Annotated[str | None, _option("The decimal mark: a point or a comma.", metavar="MARK")],
}
