"""What a hubverse hub asks for, read from its tasks.json and admin.json."""

import os
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import AliasChoices, BaseModel, Field, ValidationError

from episieve.errors import InputError
from episieve.text.days import parse_day

Value = int | float | str
Schema = TypeVar("Schema", bound=BaseModel)


def days_among(values: Iterable[Value | None]) -> list[int]:
    """The values as sorted day numbers, or an empty list unless all of them are dates."""
    try:
        return sorted(parse_day(value, True, "") for value in values)
    except InputError:
        return []


class Choices(BaseModel):
    required: list[Value | None] | None = None
    optional: list[Value | None] | None = None

    @property
    def allowed(self) -> list[Value]:
        return [each for each in (*(self.required or ()), *(self.optional or ())) if each is not None]

    @cached_property
    def days(self) -> list[int]:
        return days_among(self.allowed)


class Samples(BaseModel):
    type: Literal["character", "integer"] = "integer"
    is_required: bool = False  # before schema 4
    max_length: int | None = None
    min_samples_per_task: int = 1
    max_samples_per_task: int | None = None
    compound_taskid_set: list[str] | None = None


class Bounds(BaseModel):
    type: str = "double"
    minimum: float | None = None
    maximum: float | None = None


class OutputType(BaseModel):
    output_type_id: Choices = Field(Choices(), validation_alias=AliasChoices("output_type_id", "type_id"))
    output_type_id_params: Samples = Samples()
    is_required: bool | None = None
    value: Bounds = Bounds()

    @property
    def required(self) -> bool:
        before_schema_4 = bool(self.output_type_id.required) or self.output_type_id_params.is_required
        return before_schema_4 if self.is_required is None else self.is_required


class TargetMetadata(BaseModel):
    target_id: str
    target_keys: dict[str, Value | list[Value]] | None = None
    target_units: str = ""
    target_type: str = ""
    is_step_ahead: bool = False
    time_unit: str | None = None


class ModelTask(BaseModel):
    task_ids: dict[str, Choices]
    output_type: dict[str, OutputType]
    target_metadata: list[TargetMetadata] = []

    @property
    def choices(self) -> dict[str, Choices]:
        """The allowed values of each column that the task uses."""
        return {name: each for name, each in self.task_ids.items() if each.allowed}

    def days_of(self, column: str) -> list[int]:
        return self.task_ids[column].days if column in self.task_ids else []


class Round(BaseModel):
    round_id_from_variable: bool
    round_id: str
    model_tasks: list[ModelTask]
    file_format: list[str] | None = None

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for task in self.model_tasks for name in task.task_ids))


class Tasks(BaseModel):
    rounds: list[Round]
    output_type_id_datatype: str = "auto"


class Admin(BaseModel):
    file_format: list[str] = ["csv"]
    model_output_dir: str = "model-output"


class MetadataSchema(BaseModel):
    properties: dict[str, Any] = {}
    required: list[str] = []


class Hub:
    """`place` is the hub's folder, its hub-config, or its tasks.json."""

    def __init__(self, place: str | os.PathLike[str]) -> None:
        given = Path(place).expanduser()
        found = [path for path in (given / "hub-config/tasks.json", given / "tasks.json", given) if path.is_file()]
        if not found:
            raise InputError(f"{given} has no hub-config/tasks.json. Give --hub the folder of your copy of the hub.")
        admin, schema = map(found[0].with_name, ("admin.json", "model-metadata-schema.json"))
        self.folder = found[0].absolute().parent.parent
        self.tasks = _read(found[0], Tasks)
        self.admin = _read(admin, Admin) if admin.exists() else Admin()
        self.metadata_schema = _read(schema, MetadataSchema) if schema.exists() else None

    def values_of(self, column: str) -> list[Any]:
        """Every value that a column can hold anywhere in the hub, which is what decides its type."""
        tasks = [task for each in self.tasks.rounds for task in each.model_tasks]
        if column not in ("value", "output_type_id"):
            found = [task.task_ids[column] for task in tasks if column in task.task_ids]
            return [value for choices in found if choices.allowed != ["NA"] for value in choices.allowed]
        outputs = [(kind, output) for task in tasks for kind, output in task.output_type.items()]
        examples = {"character": "text", "integer": 1, "double": 0.5, "Date": "2000-01-01"}
        if column == "value":
            return [examples.get(output.value.type, 0.5) for _, output in outputs]
        if self.tasks.output_type_id_datatype in examples:
            return [examples[self.tasks.output_type_id_datatype]]
        samples = [examples[output.output_type_id_params.type] for kind, output in outputs if kind == "sample"]
        return samples + [value for _, output in outputs for value in output.output_type_id.allowed if value != "NA"]


def _without_comments(text: bytes) -> bytes:
    """JSON has none, but the hubverse's own reader allows them. Line breaks stay, so errors name the right line."""
    string_or_comment = rb'("(?:[^"\\]|\\.)*")|//[^\n]*|/\*.*?\*/'
    return re.sub(string_or_comment, lambda found: found[1] or b"\n" * found[0].count(b"\n"), text, flags=re.DOTALL)


def _read(path: Path, kind: type[Schema]) -> Schema:
    try:
        return kind.model_validate_json(_without_comments(path.read_bytes().removeprefix(b"\xef\xbb\xbf")))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join(filter(None, [".".join(map(str, first["loc"])), first["msg"]]))
        raise InputError(f"{path} is not a hubverse configuration ({cause}). Fetch the hub's own again.") from None
