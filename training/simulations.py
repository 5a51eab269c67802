"""Simulations of what the library has too little of: explosive waves, lone outbreaks and series without a pattern."""

import numpy as np
from library import Panel

PANELS, REGIONS, WEEKS = 240, 10, 400
SOURCE = "simulated"


def simulated_panels(weight, random):
    expected = np.concatenate([_waves(random), _steady(random, PANELS // 4), _outbreaks(random, PANELS // 4)])
    noise = np.exp(random.uniform(np.log(0.008), np.log(0.25), (len(expected), 1, 1)))
    counts = random.poisson(expected * np.exp(noise * random.standard_t(6, expected.shape).clip(-6, 6))).astype(float)
    return [Panel(SOURCE, random.integers(15_000, 20_000), each, True, weight / len(counts)) for each in counts]


def _log_uniform(random, low, high, shape):
    return np.exp(random.uniform(np.log(low), np.log(high), shape))


def _wandering(random, panels, deviation, memory):
    """[panel, region, week], and partly common to a panel's regions."""
    shared, found = random.uniform(0.2, 0.9, (panels, 1, 1)), np.zeros((panels, REGIONS, WEEKS))
    steps = np.sqrt(shared) * random.normal(size=(panels, 1, WEEKS)) + np.sqrt(1 - shared) * random.normal(
        size=found.shape
    )
    for week in range(1, WEEKS):
        found[..., week] = memory * found[..., week - 1] + np.sqrt(1 - memory**2) * steps[..., week]
    return deviation * found


def _waves(random):
    """SIRS with seasons, wandering transmission, people who take care when many are ill, and variants that escape."""
    shape = PANELS, 1
    generation, immunity = _log_uniform(random, 2.5, 10, shape), _log_uniform(random, 150, 1500, shape)
    basic, caution = _log_uniform(random, 1.3, 3, shape), _log_uniform(random, 1, 300, shape)
    forcing = random.uniform(-0.1, 0.3, shape).clip(0)
    phase = random.uniform(0, 2 * np.pi, shape) + random.normal(0, 0.15, (PANELS, REGIONS))
    drift = _wandering(random, PANELS, random.uniform(0.04, 0.2, (*shape, 1)), 0.9)
    escapes = (random.random((PANELS, 1, WEEKS)) < random.choice([0, 0.02], (*shape, 1))) * random.uniform(
        0.2, 0.9, WEEKS
    )
    imports = _log_uniform(random, 3e-7, 3e-5, shape)
    susceptible, infectious = np.ones((PANELS, REGIONS)) / basic**0.8, np.full((PANELS, REGIONS), 1e-4)
    weeks, worry = np.zeros((PANELS, REGIONS, WEEKS)), 0.0
    for day in range(7 * WEEKS):
        week = day // 7
        rate = basic / generation * np.exp(drift[..., week] + forcing * np.cos(2 * np.pi * day / 365.25 + phase))
        new = susceptible * -np.expm1(-rate * infectious / (1 + caution * worry) - imports)
        worry += (infectious - worry) / 14
        susceptible = susceptible - new + (1 - susceptible) * (1 / immunity + escapes[..., week] / 7)
        infectious = infectious + new - infectious / generation
        weeks[..., week] += new
    return weeks * _log_uniform(random, 2e3, 2e6, (PANELS, 1, 1)) * _log_uniform(random, 0.2, 5, (PANELS, REGIONS, 1))


def _steady(random, panels):
    drift = _wandering(random, panels, random.uniform(-0.1, 0.3, (panels, 1, 1)).clip(0), 0.97)
    return (
        _log_uniform(random, 0.1, 5000, (panels, 1, 1)) * random.lognormal(0, 0.5, (panels, REGIONS, 1)) * np.exp(drift)
    )


def _outbreaks(random, panels):
    """They come at any time, after months of next to nothing, and die out.

    Their size and shape vary widely and their growth wavers, or a network would learn to tell the peak from the start.
    """
    shape = panels, REGIONS, 1
    found = _log_uniform(random, 0.003, 2, shape) * np.ones(WEEKS)
    for _ in range(4):
        since = np.arange(WEEKS) - random.uniform(0, WEEKS, shape)
        rise, sharpness = _log_uniform(random, 0.2, 1.5, shape), _log_uniform(random, 0.4, 4, shape)
        logs = (
            -np.logaddexp(-rise * since * sharpness, rise * random.uniform(0.3, 1, shape) * since * sharpness)
            / sharpness
        )
        wavering = _wandering(random, panels, random.uniform(0.15, 0.6, (panels, 1, 1)), 0.9)
        found += _log_uniform(random, 10, 300_000, shape) * np.exp(logs + wavering)
    return found
