"""The quantities that users see, worked out from states."""

import numpy as np

from episieve.maths.arrays import Doubles, Singles
from episieve.maths.compiling import kernel
from episieve.maths.draws import fill_poisson
from episieve.maths.elementary import exp_single, log_single, single
from episieve.maths.streams import Key, fill_normals, subkey
from episieve.model.epidemic import (
    INFECTIOUS,
    LOG_DETECTION,
    LOG_TRANSMISSION,
    QUEUED,
    REMOVED,
    UNREPORTED,
    Rates,
    expect_infections,
    susceptible_share,
)

QUANTITIES = (
    "rt",
    "growth_rate",
    "transmission_rate",
    "infectious",
    "new_infections",
    "susceptible_share",
    "expected_cases",
    "susceptible",
    "removed",
    "ascertainment",
)


@kernel
def quantities(states: Doubles, rate_values: tuple[float, ...], key: Key) -> Singles:
    """A row for each of QUANTITIES from `states[variable, particle]`. New infections are a fresh draw."""
    rates, count = Rates(*rate_values), states.shape[1]
    values = np.empty((len(QUANTITIES), count), np.float32)
    rt, growth_rate, transmission_rate, infectious, new_infections = (
        values[0],
        values[1],
        values[2],
        values[3],
        values[4],
    )
    share, expected_cases, susceptible, removed, ascertainment = values[5], values[6], values[7], values[8], values[9]
    log_transmission, ill, immune = states[LOG_TRANSMISSION], states[INFECTIOUS], states[REMOVED]
    means, draws = np.empty(count), np.empty(count)

    for index in range(count):
        share[index] = susceptible_share(ill[index], immune[index], rates)
        susceptible[index] = max(rates.population - ill[index] - immune[index], 0.0)
        infectious[index], removed[index] = ill[index], immune[index]
    expect_infections(log_transmission, ill, immune, rates, rt, means)
    for index in range(count):
        transmission_rate[index] = exp_single(log_transmission[index])
        growth_rate[index] = log_single(max(single(1 + rates.removal * (rt[index] - 1)), single(1e-6)))

    fill_normals(subkey(key, 0), new_infections, expected_cases)
    fill_poisson(subkey(key, 1), means, new_infections, draws)
    waiting, leaving = ill, rates.removal
    if rates.first_stage > 0:
        waiting, leaving = states[UNREPORTED], rates.first_stage
    if rates.second_stage > 0:
        waiting, leaving = states[QUEUED], rates.second_stage
    for index in range(count):
        drift = exp_single(states[LOG_DETECTION, index]) if rates.detection_drift > 0 else single(1)
        ascertainment[index] = rates.ascertainment * drift
    for index in range(count):
        new_infections[index] = min(draws[index], susceptible[index])
        expected_cases[index] = ascertainment[index] * leaving * waiting[index]
    return values
