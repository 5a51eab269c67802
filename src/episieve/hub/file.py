"""A hub submission: checked against the hub's rules, and written in a format that it takes."""

import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from episieve.errors import InputError
from episieve.hub.config import Hub, ModelTask, OutputType, Round

MODEL_ID = r"[A-Za-z0-9_]+-[A-Za-z0-9_]+"


def file_name(hub: Hub, due: Round, round_id: str, model_id: str) -> Path:
    if not re.fullmatch(MODEL_ID, model_id):
        raise InputError(f"--model-id cannot be {model_id!r}: write TEAM-MODEL, each of letters, digits and _ only.")
    names = dict(zip(("team_abbr", "model_abbr", "model_id"), (*model_id.split("-"), model_id), strict=True))
    for key, name in names.items():
        rules = hub.metadata_schema.properties.get(key) if hub.metadata_schema else None
        if isinstance(rules, dict) and isinstance(most := rules.get("maxLength"), int) and len(name) > most:
            raise InputError(
                f"{name!r} has {len(name)} characters, and the hub's model-metadata-schema.json allows {most} for "
                f"{key}. Give a shorter --model-id."
            )
    formats, folder = due.file_format or hub.admin.file_format, hub.admin.model_output_dir
    ending = next((each for each in ("csv", "parquet") if each in formats), None)
    if ending is None:
        raise InputError(f"The hub takes only {', '.join(formats)}, and episieve writes csv or parquet.")
    if not re.fullmatch(r"[\w-]+", round_id) or not re.fullmatch(r"[\w-]+(/[\w-]+)*/?", folder):
        raise InputError(f"The hub's round {round_id!r} and folder {folder!r} make no file name. Check its hub-config.")
    return Path(folder, model_id, f"{round_id}-{model_id}.{ending}")


def write_submission(hub: Hub, table: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True)
    if path.suffix == ".csv":
        values = [str(int(value)) if value.is_integer() else repr(value) for value in table["value"].tolist()]
        table.assign(value=values).to_csv(path, index=False, na_rep="NA", lineterminator="\n")
        return
    import pyarrow.parquet

    columns = {}
    for name in table.columns:
        kind, cells = _arrow_type(hub.values_of(name)), table[name].tolist()
        texts = pa.array([_text(cell, kind == pa.string()) for cell in cells], pa.string())
        columns[name] = texts.cast(kind)
    pyarrow.parquet.write_table(pa.table(columns), path)


def _text(cell: Any, in_text: bool) -> str | None:
    if pd.isna(cell) or (cell == "NA" and not in_text):
        return None
    return cell if isinstance(cell, str) else str(cell).removesuffix(".0")


def _arrow_type(values: list[Any]) -> Any:
    if values and all(isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value) for value in values):
        return pa.date32()
    if not values or any(isinstance(value, str) for value in values):
        return pa.string()
    return pa.int32() if all(isinstance(value, int) for value in values) else pa.float64()


def check_submission(table: pd.DataFrame, due: Round, task: ModelTask) -> None:
    """The rules of hubValidations on a file's content, for the rows of one model task."""
    if fault := next(_faults(table, due, task), None):
        raise InputError(f"The submission would break the hub's rules, so it is not written: {fault}.")


def _faults(table: pd.DataFrame, due: Round, task: ModelTask) -> Iterator[str]:
    if list(table.columns) != [*due.columns, "output_type", "output_type_id", "value"]:
        yield "its columns are not the round's"
    used = list(task.choices)
    for name in used:
        for value in set(table[name]) - set(task.task_ids[name].allowed):
            yield f"the hub has no {name} {value!r}"
    if table.duplicated([*used, "output_type", "output_type_id"]).any():
        yield "a row repeats"
    for kind in set(table["output_type"]) - task.output_type.keys():
        yield f"the hub takes no {kind}"
    for kind, output in task.output_type.items():
        rows = table[table["output_type"] == kind]
        if rows.empty and output.required:
            yield f"the hub requires {kind} output"
        elif not rows.empty:
            yield from _missing_tasks(rows, task, used)
            yield from _value_faults(rows["value"].to_numpy(), kind, output)
            if kind == "sample":
                yield from _sample_faults(rows, output, used)
            elif kind in ("quantile", "cdf", "pmf"):
                yield from _distribution_faults(rows, kind, output, used)


def _missing_tasks(rows: pd.DataFrame, task: ModelTask, used: list[str]) -> Iterator[str]:
    required = {name: values for name in used if (values := task.task_ids[name].required) and "_date" not in name}
    present = set(rows[list(required)].itertuples(index=False, name=None))
    for cells in product(*required.values()) if required else ():
        if cells not in present:
            yield "the hub requires " + " with ".join(
                f"{name} {cell!r}" for name, cell in zip(required, cells, strict=True)
            )


def _value_faults(values: Any, kind: str, output: OutputType) -> Iterator[str]:
    bounds = output.value
    if not np.isfinite(values).all() or (bounds.type == "integer" and (values % 1).any()):
        yield f"a {kind} is not of type {bounds.type}"
    if bounds.minimum is not None and values.min() < bounds.minimum:
        yield f"a {kind} of {values.min():,g} is below the hub's minimum, {bounds.minimum:,g}"
    if bounds.maximum is not None and values.max() > bounds.maximum:
        yield f"a {kind} of {values.max():,g} is above the hub's maximum, {bounds.maximum:,g}"


def _distribution_faults(rows: pd.DataFrame, kind: str, output: OutputType, used: list[str]) -> Iterator[str]:
    wide, choices = rows.pivot(index=used, columns="output_type_id", values="value"), output.output_type_id
    labels = set[Any](wide.columns)
    if wide.isna().to_numpy().any() or not set(choices.required or ()) <= labels <= set(choices.allowed):
        yield f"the {kind} levels or categories are not the hub's"
    elif kind == "pmf":
        if not np.allclose(wide.sum(axis=1), 1, rtol=0, atol=1e-9):
            yield "a pmf does not sum to 1"
    else:
        # Dates and categories are not numbers, so they are taken in the order in which the hub lists them.
        numbers = pd.to_numeric(wide.columns.to_series(), errors="coerce")
        places = [choices.allowed.index(each) for each in wide.columns] if numbers.isna().any() else numbers
        if (np.diff(wide.to_numpy()[:, np.argsort(places)], axis=1) < 0).any():
            yield "quantiles cross" if kind == "quantile" else "a cdf falls"


def _sample_faults(rows: pd.DataFrame, output: OutputType, used: list[str]) -> Iterator[str]:
    rules, counts = output.output_type_id_params, rows.groupby(used).size()
    if counts.min() < rules.min_samples_per_task or counts.max() > (rules.max_samples_per_task or counts.max()):
        yield f"the hub takes from {rules.min_samples_per_task} to {rules.max_samples_per_task} samples"
    if rules.max_length and rows["output_type_id"].astype(str).str.len().max() > rules.max_length:
        yield f"a sample's name is longer than {rules.max_length} characters"
    if rows.groupby("output_type_id").size().nunique() > 1:
        yield "the samples do not all cover the same dates"
