"""How to read a case file. The fields are named as the command's flags."""

import codecs
import datetime
import difflib
import numbers
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from episieve.errors import InputError
from episieve.limits import MAX_DAYS


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class ReadOptions(BaseModel):
    """None means "work it out from the file". `Cases.options` holds what was worked out."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    date_column: str | None = None
    year_column: str | None = None
    month_column: str | None = None
    cases_column: str | None = None
    region_column: str | None = None
    population_column: str | None = None
    imported_column: str | None = None
    region: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    sum_rows: bool = False
    line_list: bool = False
    cumulative: bool | None = None
    daily_mean: bool = False
    round: bool = False
    date_format: str | None = None
    weeks: Literal["iso", "mmwr"] | None = None
    week_start: bool | None = None
    spacing: Annotated[int, Field(ge=1, le=366)] | Literal["irregular"] | None = None
    # Remembered, not a flag: the spacing to assume for a region with too few rows to show its own.
    usual_spacing: int | None = Field(default=None, ge=1, le=MAX_DAYS)
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    start: str | None = None
    end: str | None = None
    drop_last: int = Field(default=0, ge=0, le=MAX_DAYS)
    smooth: int = Field(default=1, ge=1, le=366)

    def __init__(self, **options: Any) -> None:
        for name in options.keys() - type(self).model_fields.keys():
            nearest = difflib.get_close_matches(name, type(self).model_fields, n=1)
            raise InputError(f"There is no input option {name!r}." + "".join(f" Did you mean {n}?" for n in nearest))
        try:
            super().__init__(**{name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            raise InputError(f"{flag(str(first['loc'][0]))} cannot be {first['input']!r}: {cause}.") from None

    def replace(self, **changes: Any) -> "ReadOptions":
        """A checked copy with some options changed."""
        return ReadOptions(**(self.model_dump() | changes))

    @field_validator("region", "where", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int) else value

    @field_validator("where")
    @classmethod
    def _conditions(cls, value: tuple[str, ...]) -> tuple[str, ...]:
        if not all("=" in condition for condition in value):
            raise ValueError("write it as COLUMN=VALUE")
        return value

    @field_validator("start", "end", mode="before")
    @classmethod
    def _day_as_text(cls, value: Any) -> Any:
        if isinstance(value, datetime.date):
            return value.isoformat()[:10]
        is_numpy_date = type(value).__name__ == "datetime64"
        return str(value) if is_numpy_date or isinstance(value, numbers.Integral) else value

    @field_validator("weeks", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("spacing", mode="before")
    @classmethod
    def _spacing_in_words(cls, value: Any) -> Any:
        return {"daily": 1, "weekly": 7}.get(value, value) if isinstance(value, str) else value

    @field_validator("date_format")
    @classmethod
    def _known_format(cls, value: str) -> str:
        if "%" in value or value in ("serial", "number"):
            return value
        order = "".join(dict.fromkeys(letter for letter in value.lower() if letter.isalnum()))  # DD/MM/YYYY
        if order not in ("dmy", "mdy", "ymd"):
            raise ValueError("give dmy, mdy, ymd, serial, number, or a pattern such as %d.%m.%Y")
        return order

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str) -> str:
        try:
            codecs.lookup(value)
            "a".encode(value)
        except LookupError:
            raise ValueError("no text encoding has that name; usual ones are utf-8, cp1252 and cp1250") from None
        return value

    @field_validator("separator")
    @classmethod
    def _one_character(cls, value: str) -> str:
        value = {"tab": "\t", "\\t": "\t", "space": " "}.get(value, value)
        if len(value) != 1 or value in '"\r\n' or not value.isascii():
            raise ValueError("give one ASCII character, or the word tab or space")
        return value
