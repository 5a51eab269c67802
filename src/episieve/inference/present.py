"""Today's epidemic, from particles that may be some days behind the reports or one day ahead."""

from typing import NamedTuple

import numpy as np

from episieve.inference.fold import Checkpoint, Fold
from episieve.maths.arrays import Singles
from episieve.maths.keyed import make_key, split
from episieve.smc.state import Cloud

# Groups and members behind the daily quantiles. With weekly reports the filter errs less, so sampling error shows.
DAILY_SAMPLE, WEEKLY_SAMPLE = (384, 4), (384, 6)
LAG_SAMPLE = (96, 16)  # fewer groups, since each has to be run through the lag every day


class Present(NamedTuple):
    cloud: Cloud
    lag_rt: Singles  # [day of the lag, particle]: Rt, oldest first


def present(fold: Fold, before: Checkpoint, after: Checkpoint) -> Present:
    """A sample of the posterior on the day that led from one checkpoint to the next."""
    model, lag = fold.model, fold.model.cases.lag
    if lag <= 0:
        shape = DAILY_SAMPLE if fold.timeline.starts_daily else WEEKLY_SAMPLE
        cloud = after.particles.sample(*shape)
        if lag < 0:
            earlier = after.particles.sample_of_parents(before.particles, *shape)
            rows = [model.rows.index(name) for part in model.parts if part.transmits for name in part.rows]
            cloud.states[rows] = earlier[rows]
        return Present(cloud, np.empty((0, cloud.states[0].size), np.float32))

    cloud, today = after.particles.sample(*LAG_SAMPLE), fold.timeline.first_day + after.days - 1
    block, lag_rt = model.block(cloud), np.empty((lag, *LAG_SAMPLE), np.float32)
    inputs = model.cases.inputs_within_lag(after.habits)
    # Each day uses the same random numbers, which keeps the bands smooth.
    keys = split(make_key(*fold.names, "crossing"), lag * LAG_SAMPLE[0]).reshape(lag, -1)
    for step in range(lag):
        block.flows["rt"] = lag_rt[step]
        model.transmit(block, today - lag + step + 1, inputs, keys[step])
    return Present(cloud, lag_rt.reshape(lag, -1))
