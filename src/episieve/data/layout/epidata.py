"""The standard columns of Delphi's Epidata, whose weeks are MMWR weeks."""

from episieve.data.cells.table import Table
from episieve.data.layout.dated_rows import days_of
from episieve.data.layout.dates import number_form, plain_number
from episieve.options.reading import ReadOptions

ISSUE = "issue"
_SUNDAY = 3  # a day's number modulo 7


def date_column_of(table: Table) -> str | None:
    """None for a table that is not from Epidata."""
    if "time_value" in table.names and {"geo_value", "time_type", ISSUE} & set(table.names):
        return "time_value"
    return "epiweek" if {"epiweek", ISSUE} <= set(table.names) else None


def with_epidata_defaults(table: Table, options: ReadOptions) -> ReadOptions:
    if (dates := date_column_of(table)) is None or options.date_column not in (None, dates):
        return options
    numbers = [each for text in table[dates].sample() if (each := plain_number(text)) is not None]
    numbered = bool(numbers) and number_form(numbers, dates, options) == "week"
    weekly = table["time_type"].texts == ["week"] if "time_type" in table.names else len(table[dates].texts) > 1
    defaults = {
        "date_column": dates,
        "cases_column": "value" if {"value", "signal"} <= set(table.names) else None,
        "weeks": "mmwr" if numbered else None,
        "week_start": True if weekly and not numbered and _are_sundays(table, dates, options) else None,
    }
    return options.replace(**{name: each for name, each in defaults.items() if getattr(options, name) is None})


def names_weeks_by_first_day(table: Table, name: str, options: ReadOptions) -> bool:
    """Then an issue's rows came out during the six days after its date."""
    return bool(name == ISSUE and options.week_start and date_column_of(table)) and _are_sundays(table, name, options)


def _are_sundays(table: Table, name: str, options: ReadOptions) -> bool:
    return bool((days_of(table[name], options) % 7 == _SUNDAY).all())
