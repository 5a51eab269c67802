"""Run states on into days that nobody has seen, and draw their reports: for forecasts and simulations."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import count
from statistics import NormalDist

import numpy as np

from episieve.maths.arrays import Doubles, Keys
from episieve.maths.streams import generator, make_key, split
from episieve.model import tuning
from episieve.model.assembly import Model
from episieve.model.count_laws import draw_binomial, draw_overdispersed
from episieve.model.epidemic import (
    INFECTIOUS,
    LEVEL_SIGMA,
    MU,
    NOISE,
    PENDING,
    REMOVED,
    SHIFT,
    SIGMA,
    UNREPORTED,
    Inputs,
    Rates,
)
from episieve.model.events import Push
from episieve.model.habits import Habits, week_weights
from episieve.model.initial import restart
from episieve.model.raw_cases import relative_variances
from episieve.smc.state import Cloud

RESUMING_CHANCE = 0.25  # that a source which has been silent for weeks reports in the next


def with_uncertain_future(cloud: Cloud, rates: Rates) -> Cloud:
    """The coming weeks need not be like the past ones.

    Each group draws its own volatility, its own long-run level, and a lasting error in today's level. That error is
    larger where reports are noisy, and where cases are so few that one cluster matters.
    """
    volatility, long_run, error = _even_normals(len(cloud.parameters))
    parameters, states = cloud.parameters.copy(), cloud.states.copy()
    infectious = states[INFECTIOUS].mean() + 2 * tuning.CLUSTER
    parameters[:, [SIGMA, LEVEL_SIGMA]] *= tuning.VOLATILITY * np.exp(tuning.VOLATILITY_SPREAD * volatility[:, None])
    parameters[:, MU] += tuning.LONG_RUN_SPREAD * long_run
    deviation = np.sqrt((tuning.LASTING_NOISE * parameters[:, NOISE]) ** 2 + tuning.CLUSTER / infectious)
    factor = np.exp(deviation * error)[:, None]
    states[INFECTIOUS] = np.minimum(factor * states[INFECTIOUS], rates.population - states[REMOVED])
    states[UNREPORTED] *= factor
    return Cloud(parameters, states)


@cache
def _even_normals(count: int) -> Doubles:
    """Three rows of standard normals that fill space evenly. The steps are powers of the root of x⁴ = x + 1."""
    levels = (np.outer(1.2207440846 ** -np.arange(1, 4), np.arange(count)) + 0.5) % 1
    return np.array([[NormalDist().inv_cdf(level) for level in row] for row in levels])


def run_on(
    model: Model, cloud: Cloud, habits: Habits, today: int, span: int, pushes: Mapping[int, Push], *names: object
) -> Iterator[tuple[Cloud, Doubles]]:
    """Yield the states and the reported counts of each day after `today`. The cloud is reused from day to day.

    `span` is the days that a report covers, and `names` key the random numbers.
    """
    states, (groups, members) = cloud.states.copy(), cloud.states.shape[1:]
    if model.rows <= SHIFT:
        states = np.insert(states, SHIFT, 0.0, axis=0)
    cloud, everyone, rt = cloud._replace(states=states), slice(0, groups), np.empty((groups, members), np.float32)

    def keys(purpose: str, day: int) -> Keys:
        return split(make_key(*names, purpose, day), groups)

    isolated = np.zeros((1, members))
    if model.paper and model.settings.quarantine:
        unseen = draw_binomial(states[INFECTIOUS], model.settings.q, keys("report", today))
        isolated = unseen if np.isnan(habits.last_count) else isolated + habits.last_count
    if not model.paper:
        states[PENDING] = (states[PENDING] * (habits.waiting > 0) - habits.received).clip(0)
    if not np.isnan(habits.restart):
        restart(states, everyone, habits.restart, model.rates, keys("restart", today))
    exposure, random = (
        np.full(groups, float(habits.exposure(today, habits.waiting))),
        generator(*names, "schedule", today),
    )
    past_weeks = np.reshape(habits.silence, (-1, 7)) <= (0.5 if span == 1 else 1)
    schedules = np.zeros((groups, 7), bool)
    imported = habits.imports / model.settings.ascertainment

    for day in count(today + 1):
        inputs = Inputs(
            imported=imported,
            weekday_factor=habits.factors[day % 7],
            carried=1.0,
            level_reversion=1 / tuning.FUTURE_LEVEL_DAYS,
        )
        model.advance(cloud, everyone, inputs, isolated, pushes.get(day), keys("move", day), rt)
        if model.paper:
            counts = draw_binomial(states[INFECTIOUS], model.settings.q, keys("report", day))
            isolated = counts if model.settings.quarantine else isolated
        else:
            exposure += inputs.weekday_factor
            if (day - today - 1) % 7 == 0:
                # Each group keeps the schedule of one past week, unless that week had no report at all.
                drawn = past_weeks[random.choice(len(past_weeks), groups, p=week_weights())]
                drawn[:, 0] |= ~drawn.any(axis=1) & (random.random(groups) < RESUMING_CHANCE)
                schedules = np.where(schedules.any(axis=1, keepdims=True), schedules, drawn)
            reports = schedules[:, (day - today - 1) % 7]
            variances = relative_variances(cloud.parameters, exposure if span == 1 else span)
            noise_keys = keys("noise", today + (day - today - 1) // span)
            counts = draw_overdispersed(states[PENDING], variances, noise_keys, keys("report", day)) * reports[:, None]
            states[PENDING, reports], exposure[reports] = 0.0, 0.0
            if habits.imports:
                counts += random.poisson(habits.imports, counts.shape)
        yield cloud, counts
