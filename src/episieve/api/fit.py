"""`fit` and its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from episieve.analysis.forecast import PATHS
from episieve.analysis.region import RegionFit, fit_region
from episieve.analysis.summary import region_summary
from episieve.analysis.tables import diagnostics_table, estimates_table
from episieve.api.forecast import Change, Forecast, forecast_regions, forecast_scenarios, parse_scenarios
from episieve.api.request import Request
from episieve.smc.threads import available_cores


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    _request: Request
    _regions: Mapping[str, RegionFit]

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return pd.concat(map(estimates_table, self._regions.values()), ignore_index=True)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        return pd.concat(map(diagnostics_table, self._regions.values()), ignore_index=True)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return {
            "regions": {name: region_summary(fit) for name, fit in self._regions.items()},
            "settings": self._request.settings.model_dump(mode="json"),
        }

    def forecast(self, horizon: int | None = None, paths: int = PATHS) -> Forecast:
        return forecast_regions(self._regions.values(), self._horizon(horizon), paths)

    def scenarios(
        self, scenarios: Mapping[str, Change | Sequence[Change]], horizon: int | None = None, paths: int = PATHS
    ) -> Forecast:
        return forecast_scenarios(self._regions.values(), parse_scenarios(scenarios), self._horizon(horizon), paths)

    def _horizon(self, horizon: int | None) -> int:
        return self._request.settings.horizon if horizon is None else horizon


def fit(cases: Any, *, workers: int | None = None, **options: Any) -> Fit:
    request, threads = Request.of(cases, options), workers or available_cores()
    regions = {
        name: fit_region(series, request.settings, request.evidence.get(name), threads=threads)
        for name, series in request.cases.series.items()
    }
    return Fit(request, regions)
