"""The default forecast's scores on a fixed set of real series, so that no change loses them unseen."""

import numpy as np
import pandas as pd
import pytest

import episieve
from episieve.evaluation.scores import weighted_interval_score
from episieve.forecasting.paths import LEVELS

KEY = ["region", "origin", "date"]


def over_ensemble(result, peers):
    """On the log and the natural scale, and the share of outcomes within the 90% band."""
    ours = result.quantiles.query("period == 'week'").pivot(index=KEY, columns="quantile", values="value")
    theirs = peers.query("model == 'ensemble'").pivot(index=KEY, columns="quantile", values="value")
    ours, theirs = ours.align(theirs, join="inner", axis=0)
    observed = result.weekly.set_index(KEY)["observed"].reindex(ours.index).to_numpy()
    assert len(observed) > 300 and theirs.shape[1] == LEVELS.size

    def score(wide, scale):
        return weighted_interval_score(scale(observed), scale(wide.to_numpy())).mean()

    held = np.mean((ours[0.05] <= observed) & (observed <= ours[0.95]))
    return *(score(ours, scale) / score(theirs, scale) for scale in (np.log1p, np.asarray)), held


def read(file, *dates):
    return pd.read_csv(file, dtype={"region": str}, parse_dates=list(dates))


# These use the final counts, which the ensembles lacked, so they are guards and no fair comparison. Each bound lies
# about 4% above the score, and so far below that of the filter alone.
@pytest.mark.parametrize(("pool", "most"), [(False, (0.96, 0.89)), (True, (0.865, 0.84))])
def test_weekly_influenza_admissions(data_folder, pool, most):
    rows = read(data_folder / "flusight/final.csv.gz", "date")
    rows = rows[rows["region"].isin(sorted(set(rows["region"]))[1::6])]
    peers = read(data_folder / "flusight/peers.csv.gz", "reference_date", "date")
    result = episieve.backtest(rows, pool=pool, first_origin="2023-10-07", every=21, particles="96x32", workers=1)
    log, natural, held = over_ensemble(result, peers.assign(origin=peers["reference_date"] - pd.Timedelta(days=7)))
    assert log < most[0] and natural < most[1] and 0.85 < held < 0.97


def test_daily_covid_cases(data_folder):
    rows = read(data_folder / "forecast_hub/final.csv.gz", "date").merge(
        read(data_folder / "forecast_hub/population.csv")
    )
    rows = rows[rows["region"].isin(sorted(set(rows["region"]))[::3]) & (rows["date"] < "2022-07-01")]
    peers = read(data_folder / "forecast_hub/peers.csv.gz", "forecast_date", "date")
    result = episieve.backtest(rows, first_origin="2021-03-07", every=21, particles="96x32", workers=1)
    log, natural, held = over_ensemble(result, peers.assign(origin=peers["forecast_date"] - pd.Timedelta(days=1)))
    assert log < 0.745 and natural < 0.83 and 0.83 < held < 0.97
