"""The likelihood of a small epidemic without Monte Carlo, by following every path that it can take.

With σ = 0 and a known start, only the daily infections are random, and there are at most S of them.
The work grows about as population ** days. The dynamics are written afresh, in scalars, so that a
slip in the plain filter is not repeated here.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import stats


class Exact(NamedTuple):
    """A value for each count. The first is time 0, with a log-likelihood of 0."""

    log_likelihood: np.ndarray  # of each count, given those before it
    mean_rt: np.ndarray
    mean_infectious: np.ndarray


def exact_filter(cases, model):
    """Filter daily counts under a `plain_filter.Model` with fixed parameters, σ = 0 and a known start.

    The model rounds I and S down, so a path that lands on a whole number is at the mercy of rounding
    errors. To compare with another program, choose rates that are exact in binary, such as 1/4.
    """
    check_enumerable(model)
    kappa, mu = model.kappa[0], model.mu[0]
    log_transmission = model.initial_log_transmission_mean
    law = {(model.initial_infectious_mean, 0.0): 1.0}  # (I, R) -> probability
    rows = [(0.0, *posterior_means(model, law, log_transmission))]

    for day in range(1, len(cases)):
        quarantined = cases[day - 1] if model.quarantine and day > 1 else 0
        law = predict(model, law, log_transmission, quarantined)
        log_transmission += kappa * (mu - log_transmission)

        chances = stats.binom.pmf(cases[day], [math.floor(infectious) for infectious, _ in law], model.detection_rate)
        joint = {state: law[state] * chance for state, chance in zip(law, chances, strict=True) if chance > 0}
        likelihood = math.fsum(joint.values())
        if likelihood == 0:
            raise ValueError(f"no path can explain the count of {cases[day]} on day {day}")
        law = {state: probability / likelihood for state, probability in joint.items()}
        rows.append((math.log(likelihood), *posterior_means(model, law, log_transmission)))

    return Exact(*np.array(rows).T)


def check_enumerable(model):
    fixed = model.kappa[0] == model.kappa[1] and model.mu[0] == model.mu[1] and model.sigma == (0, 0)
    given = None not in (model.initial_infectious_mean, model.initial_log_transmission_mean)
    certain = model.initial_infectious_variance == 0 and model.initial_log_transmission_deviation == 0
    if not (fixed and given and certain):
        raise ValueError("an exact likelihood needs fixed κ and μ, σ = 0, and a known initial state")


def predict(model, law, log_transmission, quarantined):
    """Tomorrow's law of (I, R), before tomorrow's count is seen."""
    following = defaultdict(float)
    for (infectious, removed), probability in law.items():
        susceptible = max(model.population - infectious - removed, 0.0)
        expected = math.exp(log_transmission) * infectious * susceptible / model.population
        for infections, chance in enumerate(capped_poisson(expected, math.floor(susceptible))):
            removals = min(quarantined + model.recovery_rate * infectious, infectious + infections)
            state = (infectious + infections - removals, removed + removals - model.waning_rate * removed)
            following[state] += probability * chance
    return following


def capped_poisson(mean, cap):
    """The probabilities of 0 to `cap` for min(Poisson(mean), cap)."""
    return [*stats.poisson.pmf(np.arange(cap), mean), stats.poisson.sf(cap - 1, mean)]


def posterior_means(model, law, log_transmission):
    infectious, removed = np.average(list(law), weights=list(law.values()), axis=0)
    susceptible_share = 1 - (infectious + removed) / model.population
    removal_rate = model.recovery_rate + model.quarantine * model.detection_rate
    return math.exp(log_transmission) / removal_rate * susceptible_share, infectious
