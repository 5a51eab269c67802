"""The nested particle filter of Colaneri, Damian and Frey in ordinary NumPy, written from the paper.

A state array has a row for each of K parameter particles and a column for each of M state particles.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import logsumexp, softmax

QUANTILE_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Model:
    """The defaults are those of the paper's analysis of Austria."""

    population: float = 9_028_000
    detection_rate: float = 0.1  # q
    recovery_rate: float = 0.1  # γ
    waning_rate: float = 0.005  # δ
    quarantine: bool = True
    # Uniform priors as (low, high). Equal ends fix the parameter.
    kappa: tuple[float, float] = (0.01, 1.0)
    sigma: tuple[float, float] = (0.01, 1.0)
    mu: tuple[float, float] = (-4.0, -0.01)
    # The gamma prior of I(0). A variance of 0 fixes it.
    initial_infectious_mean: float | None = None  # None: max(first count, 1) / q
    initial_infectious_variance: float | None = None  # None: 5 times the mean
    # The normal prior of Ψ(0).
    initial_log_transmission_mean: float | None = None  # None: where Rt is 1 if all are susceptible
    initial_log_transmission_deviation: float = 0.1

    @property
    def removal_rate(self):
        return self.recovery_rate + (self.detection_rate if self.quarantine else 0.0)

    @property
    def parameter_ranges(self):
        return np.array([self.kappa, self.sigma, self.mu], dtype=float)


class States(NamedTuple):
    infectious: np.ndarray
    removed: np.ndarray
    log_transmission: np.ndarray


class Result(NamedTuple):
    """A row for each count. Row 0 is the prior, with a log-likelihood of 0."""

    log_likelihood: np.ndarray  # of each count, given those before it
    rt: np.ndarray  # columns: the mean, then QUANTILE_LEVELS
    infectious: np.ndarray  # columns: the mean, then QUANTILE_LEVELS
    parameters: np.ndarray  # columns: the means of κ, σ and μ


def run_filter(cases, model, *, particles=(600, 600), resampling="multinomial", seed=0):
    """Filter daily counts. The first is time 0: it sets the prior of I(0), and is neither weighed nor removed."""
    generator = np.random.default_rng(seed)
    resample = {"multinomial": resample_multinomial, "systematic": resample_systematic}[resampling]
    low, high = model.parameter_ranges.T
    parameters = generator.uniform(low, high, size=(particles[0], 3))
    states = draw_initial_states(model, cases[0], particles, generator)
    rows = [(0.0, *summarise(model, parameters, states))]

    for day in range(1, len(cases)):
        parameters = jitter(model, parameters, generator)
        quarantined = cases[day - 1] if model.quarantine and day > 1 else 0
        states = propagate(model, parameters, states, quarantined, generator)

        log_weights = stats.binom.logpmf(cases[day], np.floor(states.infectious), model.detection_rate)
        log_likelihoods = logsumexp(log_weights, axis=1) - np.log(particles[1])
        if np.isneginf(log_likelihoods).all():
            raise ValueError(f"no particle can explain the count of {cases[day]} on day {day}")

        # A row that cannot explain the count has no weights to normalise, and is never chosen below.
        inner = np.zeros(particles, dtype=int)
        for row in np.flatnonzero(np.isfinite(log_likelihoods)):
            inner[row] = resample(softmax(log_weights[row]), generator)
        outer = resample(softmax(log_likelihoods), generator)
        parameters = parameters[outer]
        states = States(*(values[outer[:, None], inner[outer]] for values in states))

        rows.append((logsumexp(log_likelihoods) - np.log(particles[0]), *summarise(model, parameters, states)))

    return Result(*(np.array(column) for column in zip(*rows, strict=True)))


def draw_initial_states(model, first_count, shape, generator):
    mean = model.initial_infectious_mean
    if mean is None:
        mean = max(first_count, 1) / model.detection_rate
    variance = model.initial_infectious_variance
    if variance is None:
        variance = 5 * mean
    infectious = generator.gamma(mean**2 / variance, variance / mean, shape) if variance else np.full(shape, mean)

    level = model.initial_log_transmission_mean
    if level is None:
        level = np.log(model.removal_rate)
    return States(
        infectious=np.minimum(infectious, float(model.population)),
        removed=np.zeros(shape),
        log_transmission=generator.normal(level, model.initial_log_transmission_deviation, shape),
    )


def jitter(model, parameters, generator):
    """Add normal noise of variance 5/K², truncated to the prior's range."""
    deviation = np.sqrt(5) / len(parameters)
    jittered = parameters.copy()
    for column, (low, high) in enumerate(model.parameter_ranges):
        if low < high:
            centre = parameters[:, column]
            jittered[:, column] = stats.truncnorm.rvs(
                (low - centre) / deviation, (high - centre) / deviation, centre, deviation, random_state=generator
            )
    return jittered


def propagate(model, parameters, states, quarantined, generator):
    """One day of the epidemic. Every flow depends on yesterday's state only."""
    kappa, sigma, mu = parameters.T[:, :, None]
    infectious, removed, log_transmission = states
    susceptible = count_susceptible(model, states)

    expected_infections = np.exp(log_transmission) * infectious * susceptible / model.population
    infections = np.minimum(generator.poisson(expected_infections), np.floor(susceptible))
    # Cutting the removals, not I itself, keeps I at or above 0 without making people up.
    removals = np.minimum(quarantined + model.recovery_rate * infectious, infectious + infections)
    noise = generator.standard_normal(log_transmission.shape)
    return States(
        infectious=infectious + infections - removals,
        removed=removed + removals - model.waning_rate * removed,
        log_transmission=log_transmission + kappa * (mu - log_transmission) + sigma * noise,
    )


def count_susceptible(model, states):
    # Rounding can leave the difference just below 0.
    return np.maximum(model.population - states.infectious - states.removed, 0.0)


def resample_multinomial(weights, generator):
    return generator.choice(len(weights), size=len(weights), p=weights)


def resample_systematic(weights, generator):
    cumulative = np.cumsum(weights)
    points = (generator.random() + np.arange(len(weights))) / len(weights)
    return np.searchsorted(cumulative, points * cumulative[-1], side="right")


def summarise(model, parameters, states):
    susceptible_share = count_susceptible(model, states) / model.population
    rt = np.exp(states.log_transmission) / model.removal_rate * susceptible_share
    return describe(rt), describe(states.infectious), parameters.mean(axis=0)


def describe(values):
    return np.array([values.mean(), *np.quantile(values, QUANTILE_LEVELS)])
