"""One day of the epidemic. The filter, the simulator and the forecaster all call `advance`."""

import math
from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Keys, Singles
from episieve.maths.compiling import helper, inlined, kernel
from episieve.maths.draws import fill_poisson
from episieve.maths.elementary import exp_single, log_single, single
from episieve.maths.streams import Key, fill_normals, subkey, uniform

# Rows of the state array. The paper's model has the first three; events need the fourth.
LOG_TRANSMISSION, INFECTIOUS, REMOVED = 0, 1, 2
SHIFT = 3  # the part of the log transmission rate that events hold in place
LEVEL = 4  # how far from μ the rate now reverts to
USUAL = 5  # the number infectious, averaged over the past months
UNREPORTED = 6  # local infections in the first stage of the reporting delay
PENDING = 7  # reports expected since the last one came
QUEUED = 8  # local infections in the second stage of the reporting delay
LOG_DETECTION = 9  # log of ascertainment over its starting value

# Columns of the parameter array. The paper's model has the first three.
KAPPA, SIGMA, MU, LEVEL_SIGMA, NOISE = range(5)

HIGHEST_LOG_TRANSMISSION = 20.0  # only keeps the arithmetic finite under wild priors
LARGEST_JUMP = 1.5
FEEDBACK_FLOOR = 50.0  # people. Swings among fewer than this hardly change anyone's behaviour
LOWEST_EXCESS = -3.0  # log. People get no more careless below a twentieth of the usual


class Rates(NamedTuple):
    """The fixed numbers of the model. Rates are per day. The defaults give the paper's model."""

    population: float
    removal: float  # 1 / generation time
    recovery: float  # the share of the infectious that leaves, beside those isolated after a report
    waning: float
    ascertainment: float
    depletion: float  # 1: transmission falls in proportion to the susceptible. 0: not at all
    immune_ceiling: float = 1.0
    background_imports: float = 0.0
    jump_chance: float = 0.0
    jump_size: float = 0.0
    feedback: float = 0.0
    feedback_memory: float = 0.0
    first_stage: float = 0.0  # the share that leaves each stage of the reporting delay; 0 for no such stage
    second_stage: float = 0.0
    detection_drift: float = 0.0


class Inputs(NamedTuple):
    """What the outside world adds to one day."""

    isolated: float = 0.0  # yesterday's reported cases, where a report means quarantine
    imported: float = 0.0  # infectious people who arrive
    weekday_factor: float = 1.0
    carried: float = 0.0  # 1 while yesterday's reports are still to come
    level_reversion: float = 0.0
    unrest: float = 1.0  # a factor on how much the level drifts and how often it jumps
    held: float = 1.0  # the share of SHIFT that stays


@inlined
def susceptible_share(infectious: float, removed: float, rates: Rates) -> float:
    """The factor that multiplies the transmission rate."""
    return max(1 - (rates.depletion / rates.population) * (infectious + removed), 0.0)


@kernel
def advance(
    states: Doubles,
    parameters: Doubles,
    first: int,
    last: int,
    keys: Keys,
    rate_values: tuple[float, ...],
    input_values: tuple[float, ...],
    isolated: Doubles,
    rt: Singles,
) -> None:
    """Move the groups from `first` up to `last` on a day, in place, and leave the old day's Rt in `rt`.

    `isolated` has a row of counts for each of these groups, or one row for all. Rates and inputs come as plain
    tuples, which Numba takes in far faster than named ones.
    """
    rates, inputs, members = Rates(*rate_values), Inputs(*input_values), states.shape[2]
    shocks, spare, normals = np.empty(members, np.float32), np.empty(members, np.float32), np.empty(members, np.float32)
    means, infections = np.empty(members), np.empty(members)
    for group in range(first, last):
        key, log_transmission = keys[group], states[LOG_TRANSMISSION, group]
        infectious, removed = states[INFECTIOUS, group], states[REMOVED, group]
        fill_normals(subkey(key, 0), shocks, normals)

        expect_infections(log_transmission, infectious, removed, rates, rt[group], means)
        fill_poisson(subkey(key, 1), means, normals, infections)
        _move_people(infectious, removed, infections, isolated[(group - first) % len(isolated)], rates, inputs.imported)
        kappa, sigma, mu = parameters[group, KAPPA], parameters[group, SIGMA], parameters[group, MU]
        _revert(log_transmission, kappa, mu, sigma, shocks)

        if len(states) > SHIFT:
            _hold(log_transmission, states[SHIFT, group], kappa, inputs.held)
        if len(states) > LEVEL:
            fill_normals(subkey(key, 2), normals, spare)
            _follow_level(states, group, kappa, parameters[group, LEVEL_SIGMA], normals, rates, inputs)
            _jump(
                subkey(key, 3),
                log_transmission,
                states[LEVEL, group],
                inputs.unrest**2 * rates.jump_chance,
                rates.jump_size,
            )
            _await_reports(states, group, infections, spare, means, rates, inputs)


@helper
def expect_infections(
    log_transmission: Doubles, infectious: Doubles, removed: Doubles, rates: Rates, rt: Singles, means: Doubles
) -> None:
    """Leave Rt in `rt` and the mean of the day's infections in `means`."""
    for member in range(rt.size):
        rt[member] = min(log_transmission[member], HIGHEST_LOG_TRANSMISSION)
    for member in range(rt.size):  # a loop of singles alone has twice the lanes
        rt[member] = exp_single(rt[member])
    generation_time = 1 / rates.removal
    for member in range(rt.size):
        force = rt[member] * susceptible_share(infectious[member], removed[member], rates)
        rt[member] = force * generation_time
        means[member] = force * infectious[member] + rates.background_imports


@helper
def _move_people(
    infectious: Doubles, removed: Doubles, infections: Doubles, isolated: Doubles, rates: Rates, imported: float
) -> None:
    for member in range(infectious.size):
        ill, immune = infectious[member], removed[member]
        susceptible = np.floor(max(rates.population - ill - immune, 0.0))
        infections[member] = local = min(infections[member], susceptible)
        arrived = min(local + imported, susceptible)
        leaving = min(isolated[member] + rates.recovery * ill, ill + arrived)
        infectious[member] = ill = ill + arrived - leaving
        ceiling = max(rates.immune_ceiling * rates.population - ill, 0.0)
        removed[member] = min(immune + leaving - rates.waning * immune, ceiling)


@helper
def _revert(values: Doubles, rate: float, mean: float, deviation: float, shocks: Singles) -> None:
    """A first-order autoregression."""
    for member in range(values.size):
        values[member] += rate * (mean - values[member]) + deviation * shocks[member]


@helper
def _hold(log_transmission: Doubles, shift: Doubles, kappa: float, held: float) -> None:
    for member in range(shift.size):
        log_transmission[member] += kappa * shift[member]
        shift[member] *= held


@helper
def _follow_level(
    states: Doubles, group: int, kappa: float, deviation: float, shocks: Singles, rates: Rates, inputs: Inputs
) -> None:
    """The rate reverts to a level that drifts, and that is lower when far more people than usual are ill."""
    log_transmission, level = states[LOG_TRANSMISSION, group], states[LEVEL, group]
    infectious, usual = states[INFECTIOUS, group], states[USUAL, group]
    _revert(level, inputs.level_reversion, 0.0, inputs.unrest * deviation, shocks)
    excess = shocks  # which are spent
    for member in range(level.size):
        usual[member] += rates.feedback_memory * (infectious[member] - usual[member])
        excess[member] = single(infectious[member] + FEEDBACK_FLOOR) / single(usual[member] + FEEDBACK_FLOOR)
    for member in range(level.size):
        excess[member] = max(log_single(excess[member]), single(LOWEST_EXCESS))
    for member in range(level.size):
        log_transmission[member] += kappa * (level[member] - rates.feedback * excess[member])


@helper
def _jump(key: Key, log_transmission: Doubles, level: Doubles, chance: float, mean_size: float) -> None:
    """A variant or a lockdown. Geometric gaps lead from one member that jumps to the next."""
    place, index = -1.0, 0
    while chance > 0:
        place += 1 + np.floor(math.log(uniform(key, index)) / math.log1p(-chance))
        if place >= level.size:
            break
        size = mean_size * math.log(uniform(key, index + 1) / uniform(key, index + 2))  # a Laplace draw
        size = min(max(size, -LARGEST_JUMP), LARGEST_JUMP)
        log_transmission[int(place)] += size
        level[int(place)] += size
        index += 3


@helper
def _await_reports(
    states: Doubles, group: int, infections: Doubles, shocks: Singles, due: Doubles, rates: Rates, inputs: Inputs
) -> None:
    unreported, pending = states[UNREPORTED, group], states[PENDING, group]
    for member in range(due.size):
        unreported[member] = waiting = (1 - rates.first_stage) * unreported[member] + infections[member]
        due[member] = rates.first_stage * waiting
    if rates.second_stage > 0:
        queued = states[QUEUED, group]
        for member in range(due.size):
            queued[member] = waiting = (1 - rates.second_stage) * queued[member] + due[member]
            due[member] = rates.second_stage * waiting
    if rates.detection_drift > 0:
        log_detection, highest = states[LOG_DETECTION, group], -math.log(rates.ascertainment)
        _revert(log_detection, 0.0, 0.0, rates.detection_drift, shocks)
        for member in range(due.size):
            log_detection[member] = min(log_detection[member], 2 * highest - log_detection[member])
            due[member] *= exp_single(log_detection[member])
    for member in range(due.size):
        pending[member] = inputs.carried * pending[member] + inputs.weekday_factor * rates.ascertainment * due[member]
