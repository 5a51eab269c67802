"""The paper's SIR model, whose transmission rate wanders at random."""

import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import NamedTuple, Self

import numpy as np

from episieve.maths.arrays import Doubles, Keys, Singles
from episieve.maths.compiling import helper, inlined, kernel
from episieve.maths.draws import fill_poisson
from episieve.maths.elementary import exp_single, log_single, single
from episieve.maths.keyed import Key, fill_normals, subkey, uniform
from episieve.model.delays import Geometric
from episieve.model.parts.part import Block, Inputs, Outputs, Part
from episieve.model.priors import NINETY, log_normal_of
from episieve.options.settings import Settings
from episieve.smc.parameters import Parameter

QUANTITIES: tuple[str, ...] = ("rt", "growth_rate", "transmission_rate", "infectious", "new_infections")
QUANTITIES += ("susceptible_share", "susceptible", "removed")
NO_POPULATION = 1e13  # stands in for none: it only keeps a runaway path finite
CLUSTER = 3.0  # the mean number of unseen imports that come together
HIGHEST_LOG_TRANSMISSION = 20.0  # only keeps the arithmetic finite under wild priors


class Rates(NamedTuple):
    """The fixed numbers of the epidemic. Rates are per day."""

    population: float
    removal: float  # 1 / generation time
    recovery: float  # the share of the infectious that leaves, beside those isolated after a report
    waning: float
    depletion: float  # 1: transmission falls in proportion to the susceptible. 0: not at all
    immune_ceiling: float = 1.0

    @classmethod
    def of(cls, settings: Settings, generation: Geometric, recovery: float, depletion: float) -> Self:
        """`depletion` is the preset's."""
        depletion = depletion if settings.depletion is None else settings.depletion
        population = settings.population if settings.population and not settings.share else NO_POPULATION
        knows_immunity = bool(settings.population and settings.ascertainment)
        return cls(population, generation.rate, recovery, 1 / settings.immunity, depletion * knows_immunity)


class Epidemic(Part):
    """It takes the flow `isolated`, if any, and gives `rt`: that of the day before the move.

    All the infectious transmit alike, unless a later part keeps the row `spreading`.
    """

    rows = ("log_transmission", "infectious", "removed")
    infected_rows = ("infectious",)
    transmits = True

    def __init__(
        self,
        settings: Settings,
        rates: Rates,
        parameters: Sequence[Parameter],
        draw_infectious: Callable[[float, np.random.Generator, tuple[int, ...]], Doubles],
        draw_log_rt: Callable[[np.random.Generator, tuple[int, ...]], Doubles],
        gives_infections: bool,
    ) -> None:
        """The two draws give the start where the priors do not."""
        self.rates, self.parameters, self._priors = rates, parameters, settings.priors
        self._draw_infectious, self._draw_log_rt, self._gives_infections = (
            draw_infectious,
            draw_log_rt,
            gives_infections,
        )
        self._rate_values = tuple(map(float, rates))  # Numba takes in a plain tuple far faster than a named one
        self.outputs = [name for name in QUANTITIES if settings.population or name != "susceptible"]

    def start(self, block: Block, cases: float, random: np.random.Generator) -> None:
        (log_transmission, infectious, removed), priors, rates = _rows(block.rows), self._priors, self.rates
        if prior := priors.initial_infectious:
            drawn = draw_gamma(random, prior.mean, prior.variance, infectious.shape)
        else:
            drawn = self._draw_infectious(cases, random, infectious.shape)
        infectious[:] = np.minimum(drawn, rates.population)
        if priors.initial_immune:
            low, high = priors.initial_immune
            immune = np.clip(random.normal((low + high) / 2, (high - low) / NINETY, removed.shape), 0, 0.99)
            removed[:] = np.minimum(immune * rates.population, rates.population - infectious)
        ends, shape = priors.initial_rt, removed.shape
        log_rt = random.normal(*log_normal_of(ends), shape) if ends else self._draw_log_rt(random, shape)
        log_share = np.log1p(-rates.depletion * removed / rates.population)
        log_transmission[:] = log_rt + math.log(rates.removal) - log_share

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        flows, (groups, members) = block.flows, block.rows["infectious"].shape
        # Where no later part wants them, one row serves every group in turn, and stays in the cache.
        infections = flows["infections"] = np.empty((groups if self._gives_infections else 1, members))
        isolated = flows["isolated"] if "isolated" in flows else np.zeros((1, members))
        states, parameters = _states(block), (*_parameters(block.parameters), _background(block))
        imported = np.array(inputs.imported, float, ndmin=1)
        _advance(states, parameters, keys, self._rate_values, imported, isolated, flows["rt"], infections)

    def describe(self, block: Block, key: Key, outputs: Outputs) -> None:
        for name, values in zip(QUANTITIES, _quantities(_states(block), self._rate_values, key), strict=False):
            if name in outputs:
                outputs[name][:] = values


_rows, _parameters = itemgetter(*Epidemic.rows), itemgetter("kappa", "sigma", "mu")


def _states(block: Block) -> tuple[Doubles, ...]:
    return (*_rows(block.rows), block.rows.get("spreading", block.rows["infectious"]))


def _background(block: Block) -> Doubles:
    found = block.parameters.get("background_imports")
    return np.zeros_like(block.parameters["mu"]) if found is None else found


def draw_gamma(random: np.random.Generator, mean: float, variance: float, shape: tuple[int, ...]) -> Doubles:
    return random.gamma(mean**2 / variance, variance / mean, shape) if variance else np.full(shape, mean)


@kernel
def _advance(
    states: tuple[Doubles, ...],
    parameters: tuple[Doubles, ...],
    keys: Keys,
    rate_values: tuple[float, ...],
    imported: Doubles,
    isolated: Doubles,
    rt: Singles,
    infections: Doubles,
) -> None:
    """`imported`, `isolated` and `infections` have a row for each group, or one row for all."""
    (log_transmission, infectious, removed, spreading), (kappa, sigma, mu, background) = states, parameters
    rates, members = Rates(*rate_values), infectious.shape[1]
    shocks, normals, means = np.empty(members, np.float32), np.empty(members, np.float32), np.empty(members)
    for group in range(keys.size):
        key, ill, immune, infected = keys[group], infectious[group], removed[group], infections[group % len(infections)]
        fill_normals(subkey(key, 0), shocks, normals)
        expect_infections(log_transmission[group], ill, immune, spreading[group], rates, rt[group], means)
        _introduce(subkey(key, 4), means, background[group])
        fill_poisson(subkey(key, 1), means, normals, infected)
        spreaders, found = spreading[group], isolated[group % len(isolated)]
        for member in range(members):  # apart, since `spreading` may be `infectious`
            means[member] = found[member] + rates.recovery * spreaders[member]
        _move_people(ill, immune, infected, means, rates, imported[group % len(imported)])
        revert(log_transmission[group], kappa[group], mu[group], sigma[group], shocks)


@inlined
def susceptible_share(infectious: float, removed: float, rates: Rates) -> float:
    """The factor that multiplies the transmission rate."""
    return max(1 - (rates.depletion / rates.population) * (infectious + removed), 0.0)


@helper
def expect_infections(
    log_transmission: Doubles,
    infectious: Doubles,
    removed: Doubles,
    spreading: Doubles,
    rates: Rates,
    rt: Singles,
    means: Doubles,
) -> None:
    """Leave Rt in `rt` and the mean of the day's local infections in `means`."""
    for member in range(rt.size):
        rt[member] = min(log_transmission[member], HIGHEST_LOG_TRANSMISSION)
    for member in range(rt.size):  # a loop of singles alone has twice the lanes
        rt[member] = exp_single(rt[member])
    generation_time = 1 / rates.removal
    for member in range(rt.size):
        force = rt[member] * susceptible_share(infectious[member], removed[member], rates)
        rt[member] = force * generation_time
        means[member] = force * spreading[member]


@helper
def _introduce(key: Key, means: Doubles, daily: float) -> None:
    """In clusters: single imports would leave no particle that can follow a return. Geometric gaps lead to each."""
    chance, place, index = min(daily / CLUSTER, 0.99), -1.0, 0
    while chance > 0:
        place += 1 + np.floor(math.log(uniform(key, index)) / math.log1p(-chance))
        if place >= means.size:
            break
        means[int(place)] -= daily / chance * math.log(uniform(key, index + 1))
        index += 2


@helper
def _move_people(
    infectious: Doubles, removed: Doubles, infections: Doubles, due: Doubles, rates: Rates, imported: float
) -> None:
    for member in range(infectious.size):
        ill, immune = infectious[member], removed[member]
        susceptible = np.floor(max(rates.population - ill - immune, 0.0))
        infections[member] = local = min(infections[member], susceptible)
        arrived = min(local + imported, susceptible)
        leaving = min(due[member], ill + arrived)
        infectious[member] = ill = ill + arrived - leaving
        ceiling = max(rates.immune_ceiling * rates.population - ill, 0.0)
        removed[member] = min(immune + leaving - rates.waning * immune, ceiling)


@helper
def revert(values: Doubles, rate: float, mean: float, deviation: float, shocks: Singles) -> None:
    """A first-order autoregression."""
    for member in range(values.size):
        values[member] += rate * (mean - values[member]) + deviation * shocks[member]


@kernel
def _quantities(states: tuple[Doubles, ...], rate_values: tuple[float, ...], key: Key) -> Singles:
    """A row for each of QUANTITIES. New infections are a fresh draw."""
    log_transmission, ill, immune = states[0].ravel(), states[1].ravel(), states[2].ravel()
    rates, count = Rates(*rate_values), ill.size
    values = np.empty((len(QUANTITIES), count), np.float32)
    rt, growth_rate, transmission_rate, infectious = values[0], values[1], values[2], values[3]
    new_infections, share, susceptible, removed = values[4], values[5], values[6], values[7]
    means, draws = np.empty(count), np.empty(count)

    for index in range(count):
        share[index] = susceptible_share(ill[index], immune[index], rates)
        susceptible[index] = max(rates.population - ill[index] - immune[index], 0.0)
        infectious[index], removed[index] = ill[index], immune[index]
    expect_infections(log_transmission, ill, immune, states[3].ravel(), rates, rt, means)
    for index in range(count):
        transmission_rate[index] = exp_single(log_transmission[index])
        growth_rate[index] = log_single(max(single(1 + rates.removal * (rt[index] - 1)), single(1e-6)))
    fill_normals(subkey(key, 0), new_infections, np.empty(count, np.float32))
    fill_poisson(subkey(key, 1), means, new_infections, draws)
    for index in range(count):
        new_infections[index] = min(draws[index], susceptible[index])
    return values
