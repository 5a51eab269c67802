"""`backtest` and its result."""

import datetime
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episieve import __version__
from episieve.analysis.backtest import (
    QUANTILE_COLUMNS,
    Plan,
    plan_backtest,
    run_backtest,
    score_means,
    summarise_backtest,
)
from episieve.analysis.calibration import PAPER_LEVELS, checked_levels
from episieve.analysis.forecast import LEVELS, check_size
from episieve.analysis.jobs import Failure
from episieve.analysis.tables import rounded
from episieve.api.evaluation import raise_if_all_failed, results_folder
from episieve.api.fitting import Machine, Progress
from episieve.api.request import Request
from episieve.data.days import day_labels, parse_day
from episieve.data.text import write_csv
from episieve.errors import InputError
from episieve.limits import MAX_DAYS
from episieve.report.plots import BacktestPlots
from episieve.storage.files import write_json, write_text

MAX_TARGETS = 2_000_000
COLUMNS = ["region", "origin", "date", "horizon", "observed", "pit", "wis", "q05", "q25", "q50", "q75", "q95"]
FILES = ("backtest.csv", "backtest_weekly.csv", "scores.csv", "calibration.json")
EDITION_NOTE = (
    "The forecasts use this edition of the data, not the data as they stood on each date. "
    "Where counts get revised, forecasts made at the time do worse."
)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(BacktestPlots):
    """Forecasts from past dates, scored against what was reported."""

    _request: Request
    _levels: tuple[float, ...]
    _regions: Mapping[str, pd.DataFrame | Failure]

    @cached_property
    def table(self) -> pd.DataFrame:
        """As in backtest.csv: a row for each origin and later report."""
        return self._rows.loc[self._rows["period"] == "report", COLUMNS].reset_index(drop=True)

    @cached_property
    def weekly(self) -> pd.DataFrame:
        """The same for weekly totals."""
        return self._rows.loc[self._rows["period"] == "week", COLUMNS].reset_index(drop=True)

    @cached_property
    def tested(self) -> pd.DataFrame:
        """The rows of `table` at the final horizon, on which the tests rest."""
        return self._rows.loc[self._rows["tested"], COLUMNS].reset_index(drop=True)

    @cached_property
    def quantiles(self) -> pd.DataFrame:
        """All 23 quantiles behind each score: `region`, `origin`, `period`, `date`, `quantile` and `value`."""
        keys = self._rows[["region", "origin", "period", "date"]]
        keys = keys.iloc[keys.index.repeat(LEVELS.size)].reset_index(drop=True)
        values = self._rows[QUANTILE_COLUMNS].to_numpy().ravel()
        return keys.assign(quantile=np.tile(LEVELS, len(self._rows)), value=values)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Coverage, and the mean score beside the baseline's, by `region`, `period` and `horizon`."""
        keys = ["region", "period", "horizon"]
        rows = [
            {**dict(zip(keys, (region, *key), strict=True)), "forecasts": len(group), **score_means(group)}
            for region, part in self._rows.groupby("region", sort=False)
            for key, group in part.groupby(keys[1:])
        ]
        return pd.DataFrame(rows).astype({"relative_wis": float})

    @cached_property
    def calibration(self) -> dict[str, Any]:
        """As in calibration.json."""
        cases = self._request.cases
        regions = {
            name: {"status": "failed", "reason": rows.reason}
            if isinstance(rows, Failure)
            else summarise_backtest(rows, cases.dated, self._levels)
            for name, rows in self._regions.items()
        }
        return {
            "regions": regions,
            "levels": list(self._levels),
            "note": EDITION_NOTE,
            "warnings": list(cases.warnings),
            "settings": json.loads(self._request.settings.model_dump_json()),
            "input": {"source": cases.source, "sha256": cases.sha256},
            "version": __version__,
        }

    @property
    def failures(self) -> dict[str, str]:
        """Why each region that is missing from the tables failed."""
        return {name: rows.reason for name, rows in self._regions.items() if isinstance(rows, Failure)}

    def save(self, out: str | os.PathLike[str], report: bool = True) -> None:
        with results_folder(out, "backtest", FILES, report) as places:
            self._write(*places)

    def _write(self, folder: Path, page: Path | None) -> None:
        for name, table in zip(FILES, (self.table, self.weekly, self.scores), strict=False):
            write_csv(table, folder / name)
        write_json(self.calibration, folder / FILES[-1])
        if page:
            from episieve.report.pages import backtest_page

            text = backtest_page(self.table, self.tested, self.scores, self.calibration)
            write_text(text, page)

    @cached_property
    def _rows(self) -> pd.DataFrame:
        parts = [rows.assign(region=name) for name, rows in self._regions.items() if not isinstance(rows, Failure)]
        rows, dated = pd.concat(parts, ignore_index=True), self._request.cases.dated
        dates = {name: day_labels(rows[name], dated) for name in ("origin", "date")}
        return rows.assign(**dates, wis=rounded(rows["wis"].to_numpy(), 10))

    def __repr__(self) -> str:
        regions = self.calibration["regions"]
        if len(regions) > 1:
            return f"<Backtest of {len(regions)} regions: {len(self.tested)} forecasts tested>"
        ((name, found),) = regions.items()
        return f"<Backtest of {name}. {found['verdict']['reason']}>"


def backtest(
    cases: Any,
    *,
    first_origin: str | int | datetime.date | None = None,
    every: int | None = None,
    levels: str | Sequence[float] = PAPER_LEVELS,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> Backtest:
    """Forecast from `first_origin` and then `every` so many days, score the forecasts, and test their calibration.

    By default the forecasts do not overlap, start about four weeks into the data, and end on the last report.
    `options` are those of `fit`, `horizon` among them. A region that fails is listed in `failures`; if all do,
    the error is raised.
    """
    machine, checked = Machine(workers, scheduler, progress), checked_levels(levels)
    if every is not None:
        check_size("every", every, MAX_DAYS)
    request = Request.of(cases, options)
    first = None if first_origin is None else parse_day(first_origin, request.cases.dated, "--from")

    plans: dict[str, Plan] = {}
    results: dict[str, pd.DataFrame | Failure] = {}
    for name, series in request.cases.series.items():
        try:
            plans[name] = plan_backtest(series, request.settings, request.evidence.get(name), first, every)
        except InputError as error:
            results[name] = Failure(error)
    targets = request.settings.horizon * sum(plan.origins.size for plan in plans.values())
    if targets > MAX_TARGETS:
        raise InputError(
            f"That is {targets:,} days to forecast, and the limit is {MAX_TARGETS:,}. "
            "Give a larger --every, a later --from, a shorter --horizon or fewer regions."
        )

    results.update(machine.run(run_backtest, plans, lambda name: (plans[name],)))
    results = {name: results[name] for name in request.cases.series}
    raise_if_all_failed(results)
    return Backtest(request, checked, results)
