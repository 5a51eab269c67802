"""The compiled model of the default preset against the plain NumPy one."""

from dataclasses import asdict

import numpy as np
import pytest
from reference import plain_surveillance as plain
from reference.plain_surveillance import Day, Disease
from scipy import stats

from episieve.maths.keyed import generator, make_key, split
from episieve.model.assembly import Model, Observation
from episieve.model.parts.part import Inputs
from episieve.model.streams.stream import Report, Treatment
from episieve.options.settings import Settings
from episieve.smc.nested import NestedFilter
from episieve.smc.parameters import Jitter
from episieve.smc.state import Cloud, State
from episieve.smc.threads import Threads

DISEASES = {
    "default": Disease(1e7),
    "two stages and a drift": Disease(1e7, 4.0, 9.0, 0.9, ascertainment_drift=0.1),
    "a small town": Disease(3000, 3.0, 1.0, immunity=20.0),
}
each_disease = pytest.mark.parametrize("disease", DISEASES.values(), ids=DISEASES)


def compiled(disease, particles):
    return Model(Settings.of(asdict(disease) | {"particles": particles}), dated=False)


def observation(number, day):
    inputs = Inputs(0.0, day.imported, day.weekday_factor, day.carried, 1 / plain.DYNAMICS.level_days, day.drift_factor)
    return Observation(number, Report(Treatment.COUNT, inputs, day.cases, exposure=day.exposure))


@each_disease
@pytest.mark.parametrize("cases", [0, 150])
def test_every_row_has_the_plain_law_and_the_weights_are_the_same(disease, cases):
    shape, random = (1, 20_000), np.random.default_rng(cases)
    model, day = compiled(disease, shape), Day(cases + 1, 2.2, 1.3, 1.0, imported=3.0, drift_factor=2.0)
    cloud = model.initial(cases, 1, random)
    rows, parameters, _ = model.block(cloud)
    states = plain.draw_start(disease, cases, shape, random)
    for number in range(30):
        if number in (0, 1, 29):
            for name in model.rows:
                assert stats.ks_2samp(rows[name][0].round(6), states[name][0].round(6)).pvalue > 1e-4, (number, name)
        keys, rt = split(make_key("test", number), 1), np.empty(shape, np.float32)
        log_weights = model.move_and_weigh(cloud, slice(0, 1), observation(number, day), keys, rt)
        np.testing.assert_allclose(log_weights, plain.log_likelihood(parameters, rows, day), atol=1e-4)
        states = plain.propagate(disease, parameters, states, day, random)


@each_disease
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_the_filter_agrees_with_the_plain_one(disease, precision):
    days = [Day(40), Day(52, 1.2, 1.2), Day(np.nan), Day(95, 2.0, carried=1.0), Day(44, 0.7, 0.7, imported=8.0)]
    days += [Day(600), Day(70, drift_factor=2.0), Day(np.nan), Day(81), Day(78)]
    particles, ours, theirs = (24, 200), [], []
    model = compiled(disease, particles)

    def measures(total, parameters, rows):
        logs = [np.log(parameters[name]).mean() for name in plain.RANGES]
        return [total, *np.quantile(rows["log_transmission"], [0.05, 0.5, 0.95]), rows["infectious"].mean(), *logs]

    for seed in range(24):
        parameters, states = model.initial(40, particles[0], generator(seed))
        state, total = State.of(Cloud(parameters, states.astype(precision))), 0.0
        with Threads(*particles, 1) as threads:
            for number, day in enumerate(days):
                step = NestedFilter(model, True, threads).step
                state, outcome = step(state, observation(number, day), Jitter(number), make_key(seed, number))
                total += outcome.log_likelihood
        block = model.block(state.sample(*particles))
        ours.append(measures(total, block.parameters, block.rows))
        theirs.append(measures(*plain.run_filter(disease, 40, days, particles, seed)))
    error = np.sqrt((np.var(ours, axis=0, ddof=1) + np.var(theirs, axis=0, ddof=1)) / len(ours))
    assert np.all(np.abs(np.mean(ours, axis=0) - np.mean(theirs, axis=0)) < 4 * error)
    assert error[0] < 0.3 and error[2] < 0.02, "the comparison is too noisy to mean anything"
