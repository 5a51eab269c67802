"""An outbreak to try episieve on: it grows, measures turn it, and it returns as they ease."""

import datetime

import pandas as pd

from episieve.api.simulate import simulate

POPULATION = 2_000_000
START, DAYS = datetime.date(2024, 1, 1), 140
# (day, factor, days to take effect). The fit is not told of them.
CHANGES = ((42, 0.55, 10), (100, 1.6, 14))
# With transmission all but fixed, the changes shape the outbreak, and not the seed.
TRUTH = {
    "kappa": 0.0,
    "sigma": 0.0,
    "level_sigma": 0.0,
    "noise": 0.1,
    "initial_rt": 1.4,
    "long_run_rt": 1.4,
    "initial_infectious": 200,
}


def demo_outbreak(seed: int = 1) -> pd.DataFrame:
    """As `simulate` gives it, truth included."""
    events = [
        {"start": START + datetime.timedelta(day), "factor": factor, "ramp": ramp} for day, factor, ramp in CHANGES
    ]
    return simulate(DAYS, START, population=POPULATION, priors=TRUTH, events=events, seed=seed)
