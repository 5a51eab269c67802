"""Examples from panels, varied so that one network serves any file: short or long, alone or pooled, sparse or not."""

import numpy as np

from episieve.forecasting.learned.inputs import WINDOW, YEAR, Examples, inputs_of, last_known
from episieve.forecasting.learned.network import HORIZONS
from episieve.guidance.pools import common_curve
from episieve.guidance.weeks import running_mean

PER_DRAW = 200  # examples from one variation of a panel


def draw_examples(panels, count, seed):
    """Inputs, the growth that followed at each horizon, and the number of each example's panel."""
    random, weights = np.random.default_rng(seed), np.array([each.weight for each in panels])
    chosen = random.choice(len(panels), count // PER_DRAW, p=weights / weights.sum())
    inputs, growth = zip(*(_examples(panels[number], random) for number in chosen), strict=True)
    return np.concatenate(inputs), np.concatenate(growth), chosen.repeat(PER_DRAW)


def _varied(panel, random):
    """Some of its series as counts: as they are, added up, thinned, or on top of a steady baseline."""
    size = min(len(panel.values), round(np.exp(random.uniform(np.log(3), np.log(80)))))
    counts, kind = panel.values[random.permutation(len(panel.values))[:size]], random.random()
    if not panel.counted:
        counts = np.round(counts * np.exp(random.uniform(np.log(50), np.log(20_000))) / np.nanmean(counts))
    known, filled = ~np.isnan(counts), np.nan_to_num(counts)
    if kind < 0.15 and size > 3 and known.mean() > 0.7:
        sums = sum(np.roll(counts, shift, axis=0) for shift in range(random.integers(2, size // 2 + 1)))
        return sums if np.isnan(sums).mean() < 0.5 else counts
    if 0.15 <= kind < 0.27:
        return np.where(known, random.binomial(filled.astype(int), np.exp(random.uniform(-4, -0.5))), np.nan)
    if 0.27 <= kind < 0.4:
        level = np.quantile(filled, 0.95, axis=1, keepdims=True) * np.exp(random.uniform(-3, 0.5))
        drift = running_mean(random.normal(size=filled.shape[1]), 10) * random.uniform(0, 0.8)
        noise = random.normal(0, random.uniform(0.01, 0.06), filled.shape)
        return counts + random.poisson(level * np.exp(drift + noise))
    return counts


def _examples(panel, random):
    counts = _varied(panel, random)
    logs, common, count = np.log1p(counts), common_curve(counts), PER_DRAW
    series, week = np.unravel_index(random.choice(logs.size, count, p=_interest(counts)), logs.shape)

    def chance(share):
        return random.random(count) < share

    def take(values, rows, weeks):
        inside = (weeks >= 0) & (weeks < values.shape[1])
        return np.where(inside, values[rows[:, None], weeks.clip(0, values.shape[1] - 1)], np.nan).astype(np.float32)

    ago = np.arange(WINDOW)
    shortest = np.where(chance(0.25), 1, 25)
    length = np.where(chance(0.35), WINDOW, np.exp(random.uniform(np.log(shortest), np.log(260))))
    seen = np.where(ago < length[:, None], week[:, None] - ago, -1)
    own, pool = take(logs, series, seen), take(common[None], 0 * series, seen)
    pooled = chance(0.55) & (len(logs) > 1) & (length >= 20)
    pool[~pooled] = np.nan
    error = _spoil_last_weeks(own, pool, random)

    # A history is another series of the panel, from before the series began or from a few years back.
    years = np.where(chance(0.7), np.minimum(np.ceil(length / YEAR), 3), 0) + random.integers(0, 3, count)
    shift = np.round(years * YEAR) + np.where(chance(0.08), random.integers(0, 52, count), 0)  # some do not suit it
    first, last = random.integers(0, 52, count), random.integers(80, 2 * WINDOW, count)
    older = np.where((ago >= first[:, None]) & (ago < last[:, None]), (week - shift)[:, None].astype(int) - ago, -1)
    related = np.vstack([logs, np.log1p(np.expm1(common) * len(logs))])
    history = take(related, np.where(chance(0.6), len(logs), random.integers(0, len(logs), count)), older)
    history[~chance(0.3) | ((~np.isnan(history)).sum(axis=1) < 26)] = np.nan

    # Without the shift, the network would take every unknown place to lie north of the equator, as the library's do.
    day = panel.last_day - 7.0 * (logs.shape[1] - 1 - week) + np.where(chance(0.15), random.normal(182, 40, count), 0)
    examples = Examples(own, pool, history, np.where(chance(0.1), np.nan, day), np.where(pooled, len(logs), 1), error)
    growth = take(logs, series, week[:, None] + HORIZONS) - last_known(own)[:, None]
    return inputs_of(examples).astype(np.float16), growth


def _interest(counts):
    """The chance of each week as an origin: more in a wave and in fast growth. It must not depend on what follows."""
    recent = np.nan_to_num(running_mean(counts, 2))
    usual = np.nan_to_num(running_mean(counts, 52))
    rising = np.nan_to_num(counts) > 2 * np.roll(recent, 1, axis=1) + 20
    chances = (0.1 + recent / (recent + 5)) * (1 + (recent / (usual + 1)).clip(max=3) / 2) * (1 + rising)
    chances *= ~np.isnan(counts) & ~np.isnan(np.c_[counts[:, 1:], np.full(len(counts), np.nan)])
    return (chances / chances.sum()).ravel()


def _spoil_last_weeks(own, pool, random):
    """The library has final counts, and users have first reports or nowcasts. Gives the nowcasts' stated errors."""
    count = len(own)
    error = np.exp(random.uniform(np.log(0.01), np.log(0.3), count)) * (random.random(count) < 0.5)
    error = error[:, None] * np.c_[np.ones(count), random.uniform(0.1, 0.7, count)]
    common, single = random.standard_t(5, (2, count, 1)) * 0.55
    noise = error * (common + single + random.normal(0, 0.3, (count, 2)))
    short = random.exponential(0.05, (count, 1)) * (random.random((count, 1)) < 0.15) * [1, 0.3]  # and nobody says so
    own[:, :2] = (own[:, :2] + (noise - short) * -np.expm1(-own[:, :2])).clip(0)
    pool[:, :2] = (pool[:, :2] + (error * common - short / 2) * -np.expm1(-pool[:, :2])).clip(0)
    lost = (random.random(count) < 0.02) & ~np.isnan(own[:, 1])
    own[lost, 0] = np.nan
    return error * random.lognormal(0, 0.3, (count, 1))
