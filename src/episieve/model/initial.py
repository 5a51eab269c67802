"""The hidden state on the first day, and afresh after a lasting shift in the counts."""

import math

import numpy as np

from episieve.maths.arrays import Doubles, Keys
from episieve.model import epidemic
from episieve.model.epidemic import INFECTIOUS, LEVEL, LOG_DETECTION, LOG_TRANSMISSION, REMOVED, USUAL, Rates
from episieve.model.events import NINETY, log_normal_of
from episieve.model.settings import Settings

PAPER_RT_DEVIATION = 0.1
PAPER_VARIANCE_RATIO = 5.0
RAW_RT = (0.65, 1.9)
RAW_LEVEL_DEVIATION = 0.5  # of log cases a day, around one report
LARGEST_DETECTION_SHIFT = 3.0  # log. Where ascertainment drifts, a smaller shift in the counts is put down to it


def initial_states(settings: Settings, rates: Rates, rows: int, cases: float, random: np.random.Generator) -> Doubles:
    """Draws from the prior, given the cases a day at the start."""
    priors, shape, paper = settings.priors, settings.particles, settings.preset == "paper"
    states = np.zeros((rows, *shape))

    mean = max(cases, 1.0 if paper else 0.3) / settings.q
    if priors.initial_infectious:
        infectious = _gamma(random, priors.initial_infectious.mean, priors.initial_infectious.variance, shape)
    elif paper:
        infectious = _gamma(random, mean, PAPER_VARIANCE_RATIO * mean, shape)
    else:
        infectious = mean * random.lognormal(0, math.hypot(RAW_LEVEL_DEVIATION, 0.7 / math.sqrt(cases + 1)), shape)
    states[INFECTIOUS] = np.minimum(infectious, rates.population)

    if priors.initial_immune:
        low, high = priors.initial_immune
        immune = np.clip(random.normal((low + high) / 2, (high - low) / NINETY, shape), 0, 0.99)
        states[REMOVED] = np.minimum(immune * rates.population, rates.population - states[INFECTIOUS])

    default = (0.0, PAPER_RT_DEVIATION) if paper else log_normal_of(RAW_RT)
    log_rt = random.normal(*(log_normal_of(priors.initial_rt) if priors.initial_rt else default), shape)
    log_share = np.log1p(-rates.depletion * states[REMOVED] / rates.population)
    states[LOG_TRANSMISSION] = log_rt + math.log(rates.removal) - log_share
    if not paper:
        states[LEVEL] = log_rt
        _fill_delay(states, slice(None), rates)
    return states


def restart(states: Doubles, block: slice, cases: float, rates: Rates, keys: Keys) -> None:
    """Set the number infectious to what `cases` a day imply. The transmission rate stays: a shift is not growth."""
    for group in range(block.start, block.stop):
        spread = np.random.default_rng(~keys[group]).lognormal(0, RAW_LEVEL_DEVIATION, states.shape[2])
        infectious = spread * cases / (rates.ascertainment * rates.removal)
        if rates.detection_drift > 0:
            log_detection = np.log((infectious + 1e-9) / (states[INFECTIOUS, group] + 1e-9))
            shift = np.median(log_detection - states[LOG_DETECTION, group])
            if abs(shift) < LARGEST_DETECTION_SHIFT and np.median(log_detection) < -math.log(rates.ascertainment):
                states[LOG_DETECTION, group] = log_detection
                continue
            infectious /= np.exp(states[LOG_DETECTION, group])
        states[INFECTIOUS, group] = np.minimum(infectious, rates.population)
        np.minimum(states[REMOVED, group], rates.population - states[INFECTIOUS, group], out=states[REMOVED, group])
        _fill_delay(states, slice(group, group + 1), rates)


def _fill_delay(states: Doubles, groups: slice, rates: Rates) -> None:
    """Fill the stages of the reporting delay as a steady epidemic would."""
    daily = states[INFECTIOUS, groups] * rates.removal
    states[USUAL, groups] = np.maximum(states[USUAL, groups], states[INFECTIOUS, groups])
    states[epidemic.UNREPORTED, groups] = daily / rates.first_stage
    if rates.second_stage > 0:
        states[epidemic.QUEUED, groups] = daily / rates.second_stage


def _gamma(random: np.random.Generator, mean: float, variance: float, shape: tuple[int, int]) -> Doubles:
    return random.gamma(mean**2 / variance, variance / mean, shape) if variance else np.full(shape, mean)
