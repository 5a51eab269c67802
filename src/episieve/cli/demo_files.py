"""Simulated input for the three walks of the manual. None of it is drawn from episieve's own model."""

import json
from typing import Any

import numpy as np
import pandas as pd

REGIONS = {"north": 900_000, "east": 2_400_000, "south": 4_100_000, "west": 1_300_000, "islands": 250_000}
LAST_WEEK = pd.Timestamp("2024-12-14")
LEVELS = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]


def line_list() -> dict[str, str]:
    """Measles in a school and its town: a row for each case. Measures on day 45 take Rt from 2.2 to 0.6."""
    random, infected = np.random.default_rng(3), [0.0, 1.0, 3.0, 4.0]
    for day in infected:  # the list grows as it is read
        later = day + random.gamma(16, 11.7 / 16, random.poisson(2.2))
        infected += [each for each in later if each < 45 or (each < 110 and random.random() < 0.6 / 2.2)]
    onsets = np.sort(np.round(infected + random.gamma(25, 0.5, len(infected))))
    dates = pd.Timestamp("2024-03-01") + pd.to_timedelta(onsets[onsets <= 89], unit="D")
    return {"line_list.csv": _text(pd.DataFrame({"id": np.arange(len(dates)) + 1, "onset": dates}))}


def season() -> dict[str, str]:
    """Two winters of weekly admissions and the start of a third, and a small hub to send a forecast to."""
    random, dates = np.random.default_rng(1), pd.date_range(end=LAST_WEEK, periods=118, freq="7D")
    peaks, parts = pd.to_datetime(["2023-01-07", "2024-01-20", "2025-01-11"]), []
    for region, people in REGIONS.items():
        weeks = np.subtract.outer(dates.to_numpy(), peaks.to_numpy()) / np.timedelta64(7, "D") + random.normal(0, 1, 3)
        heights = np.array([9.0, 6.5, 8.0]) * random.lognormal(0, 0.15, 3)  # per 100,000
        rates = 0.15 + (heights / np.cosh(weeks / 4.5) ** 2).sum(axis=1)
        counts = random.poisson(rates * people / 100_000 * random.lognormal(0, 0.07, len(dates)))
        parts.append(pd.DataFrame({"region": region, "date": dates, "admissions": counts, "population": people}))
    return {
        "admissions.csv": _text(pd.concat(parts)),
        "hub/hub-config/admin.json": json.dumps({"name": "A simulated hub", "file_format": ["csv"]}),
        "hub/hub-config/tasks.json": json.dumps(_hub_tasks(), indent=1),
    }


def nightly() -> dict[str, str]:
    """Cases that grow again, by their date and the later day on which they were reported."""
    random, days, first = np.random.default_rng(2), np.arange(91), pd.Timestamp("2024-01-01")
    onsets = days.repeat(random.poisson(60 * np.exp(0.9 * np.cos(days / 15))))
    known = onsets + random.negative_binomial(2, 0.35, onsets.size)
    known += np.select([known % 7 == 5, known % 7 == 6], [2, 1])  # nobody reports at the weekend
    dates = {name: first + pd.to_timedelta(each, unit="D") for name, each in (("date", onsets), ("report_date", known))}
    rows = pd.DataFrame(dates).value_counts(sort=False).sort_index().reset_index(name="new_cases")
    nights = {"wednesday.csv": "2024-03-27", "thursday.csv": "2024-03-28"}
    return {name: _text(rows[rows["report_date"] <= night]) for name, night in nights.items()}


def _hub_tasks() -> dict[str, Any]:
    weeks = [str(day.date()) for day in pd.date_range(LAST_WEEK, periods=12, freq="7D")]
    columns: dict[str, list[Any]] = {"reference_date": weeks[:8], "target": ["wk inc hosp"], "horizon": [0, 1, 2, 3]}
    columns |= {"location": list(REGIONS), "target_end_date": weeks}
    quantile = {"is_required": True, "output_type_id": {"required": LEVELS}, "value": {"type": "integer", "minimum": 0}}
    about = {"target_id": "wk inc hosp", "target_keys": {"target": "wk inc hosp"}, "target_units": "count"}
    task = {
        "task_ids": {name: {"required": None, "optional": values} for name, values in columns.items()},
        "output_type": {"quantile": quantile},
        "target_metadata": [about | {"is_step_ahead": True, "time_unit": "week"}],
    }
    return {"rounds": [{"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": [task]}]}


def _text(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")
