import numpy as np
import pytest

import episieve
from episieve.forecasting.combination import draw_paths
from episieve.forecasting.filter import filter_forecast
from episieve.forecasting.forecaster import WeeklyPaths
from episieve.forecasting.paths import week_totals
from episieve.forecasting.persistence import persistence_forecast
from episieve.inference.fit import Checkpoints
from episieve.inputs.request import Request
from episieve.pipeline.snapshot import Snapshot

TABLE = episieve.simulate(days=90, population=1_000_000)[["date", "cases"]]


def snapshot(**options):
    return Snapshot.for_each(Request.of(TABLE, options | {"particles": "16x32"}))["all"]


@pytest.fixture(scope="module")
def fit():
    return snapshot().fit()


def constant(count, weight):
    return lambda fit, weeks, paths: WeeklyPaths(np.full((weeks, paths), np.log1p(count)), weight)


def weeks(fit, *forecasters):
    return week_totals(draw_paths(fit, 28, 200, (), forecasters).daily)


def test_each_forecaster_counts_by_its_weight_and_the_filter_has_the_rest(fit):
    own = np.sort(filter_forecast(fit, 4, 200).logs)
    found = np.sort(weeks(fit, constant(9999, 0.5), constant(99, 0.25), lambda *_: None))
    np.testing.assert_allclose(found, np.expm1(0.5 * np.log(10_000) + 0.25 * np.log(100) + 0.25 * own), atol=0.501)


def test_the_filter_as_a_further_forecaster_changes_no_total(fit):
    np.testing.assert_array_equal(np.sort(weeks(fit, filter_forecast)), np.sort(weeks(fit)))


def test_persistence_repeats_the_last_week_with_a_growing_spread(fit):
    found = weeks(fit, persistence_forecast)
    np.testing.assert_allclose(np.median(found, axis=1), TABLE["cases"][-7:].sum(), rtol=0.02, atol=1)
    assert found[3].std() > found[0].std() > 0


def test_a_past_snapshot_forecasts_as_a_fit_that_ends_on_its_day():
    today, day = snapshot(), TABLE["date"][70]
    cut = snapshot(end=day).fit()
    earlier = today.on(cut.timeline.last_day - 9).fit(keeping=Checkpoints)
    past = today.on(cut.timeline.last_day).fit(earlier, keeping=Checkpoints)
    np.testing.assert_array_equal(draw_paths(past, 14, 64).daily, draw_paths(cut, 14, 64).daily)
    assert not np.array_equal(draw_paths(earlier, 14, 64).daily, draw_paths(cut, 14, 64).daily)
