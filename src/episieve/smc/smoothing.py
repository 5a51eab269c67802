"""Fixed-lag smoothing: follow today's particles back through their ancestors."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from episieve.maths.arrays import Indices, Mask, Singles
from episieve.maths.compiling import kernel, reduction
from episieve.maths.elementary import exp_single, log_single, single
from episieve.maths.keyed import generator
from episieve.smc.state import State, follow, spread

SAMPLE = (128, 4)
LOST_VARIANCE = 2.0  # the variance added if one ancestor is left, as a multiple of the filtered log value's
_NOISE = np.outer(generator("hindsight").standard_normal(math.prod(SAMPLE) // 2), (1, -1)).astype(np.float32).ravel()


class Genealogy:
    """The ancestors and traced values of the last `lag` steps. The values are positive."""

    def __init__(self, lag: int, widened: bool) -> None:
        self._noise, self._added = _NOISE if widened else _NOISE[:0], 0
        self._traces: deque[Singles] = deque(maxlen=lag)
        # A ring of steps, in arrays that one kernel can walk.
        self._outer, self._inner = np.empty((lag, 0), np.int32), np.empty((lag, 0, 1), np.int32)
        self._resampled = np.zeros(lag, bool)

    def add(self, state: State, trace: Singles) -> None:
        slot, self._added = self._added % len(self._outer), self._added + 1
        self._places = spread(len(state.outer), state.inner.shape[1], *SAMPLE)
        self._traces.appendleft(trace)
        self._resampled[slot] = resampled = not state.in_place
        if resampled:
            if (groups := max(len(state.outer), len(state.inner))) > self._outer.shape[1]:
                self._outer = _enlarged(self._outer, groups)
                self._inner = _enlarged(self._inner, groups, state.inner.shape[1])
            self._outer[slot, : len(state.outer)], self._inner[slot, : len(state.inner)] = state.outer, state.inner

    @property
    def full(self) -> bool:
        return len(self._traces) == self._traces.maxlen

    def oldest(self) -> Singles:
        """A sample of the traced value `lag` days ago, given everything up to today."""
        return self._sample(len(self._traces))

    def each_day(self) -> Iterator[Singles]:
        """Such a sample for yesterday, the day before, and so on."""
        return map(self._sample, range(1, len(self._traces) + 1))

    def _sample(self, steps: int) -> Singles:
        ring = self._outer, self._inner, self._resampled, self._added
        return _sample(*ring, steps, *self._places, self._traces[steps - 1], self._noise)


def _enlarged(ring: Indices, *shape: int) -> Indices:
    larger = np.zeros((len(ring), *shape), np.int32)
    larger[:, : ring.shape[1]] = ring
    return larger


@kernel
def _sample(
    outer: Indices,
    inner: Indices,
    resampled: Mask,
    added: int,
    steps: int,
    rows: Indices,
    columns: Indices,
    trace: Singles,
    noise: Singles,
) -> Singles:
    """A sample from few ancestors is too narrow, and off its centre. Both errors go as one over their number.

    `noise`, unless it is empty, widens the sample by as much.
    """
    rows, columns = rows.copy(), columns.copy()
    for back in range(steps):
        slot = (added - 1 - back) % len(outer)
        if resampled[slot]:
            follow(outer[slot], inner[slot], rows, columns)
    values, count = trace.ravel(), rows.size
    sample, logs = np.empty(count, np.float32), np.empty(count, np.float32)
    for index in range(count):
        rows[index] = rows[index] * trace.shape[1] + columns[index]
        sample[index] = values[np.uint32(rows[index])]
    if not noise.size:
        return sample
    times, pairs = np.zeros(values.size, np.int16), 0
    for index in range(count):
        logs[index] = values[np.uint32((index + 0.5) * (values.size / count))]
        pairs += times[np.uint32(rows[index])]
        times[np.uint32(rows[index])] += 1
    for index in range(count):
        logs[index] = log_single(max(logs[index], single(1e-3)))
    shared = 2 * pairs / (count * (count - 1))  # the chance that two have the same ancestor
    deviation = single(math.sqrt(LOST_VARIANCE * shared * _variance(logs)))
    for index in range(count):
        sample[index] *= exp_single(deviation * noise[index])
    return sample


@reduction
def _variance(values: Singles) -> float:
    total = squares = 0.0
    for index in range(values.size):
        total += np.float64(values[index])
        squares += np.float64(values[index]) ** 2
    return max(squares / values.size - (total / values.size) ** 2, 0.0)
