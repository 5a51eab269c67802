"""An outbreak to try episieve on: it grows, measures turn it, and it returns as they ease."""

import datetime

import numpy as np
import pandas as pd

from episieve import simulate

POPULATION = 5_000_000
START, DAYS = datetime.date(2024, 1, 1), 133
CHANGES = ((45, 0.55, 12), (95, 1.7, 14))  # day, factor and days to take effect. The fit is not told of them
# Transmission only wobbles, so that the changes shape the outbreak and the seed does not.
TRUTH = {"kappa": 0.2, "sigma": 0.015, "initial_rt": 1.35, "long_run_rt": 1.35, "initial_infectious": 300}
WEEKDAY_FACTORS = (1.2, 1.2, 1.1, 1.05, 1.0, 0.8, 0.65)  # from Monday, as START is
NOISE = 0.07
HOLIDAY = 91  # Easter Monday, whose cases are reported a day late


def demo_outbreak(seed: int = 1) -> pd.DataFrame:
    """`date`, `cases` and the truth, drawn from the paper's model so that it differs from the one that is fitted."""
    events = [
        {"start": START + datetime.timedelta(day), "factor": factor, "ramp": ramp} for day, factor, ramp in CHANGES
    ]
    drawn = simulate(DAYS, START, preset="paper", population=POPULATION, priors=TRUTH, events=events, seed=seed)
    habits = np.resize(WEEKDAY_FACTORS, DAYS) * np.random.default_rng(seed).lognormal(0, NOISE, DAYS)
    cases = np.round(drawn["cases"].to_numpy() * habits).astype(int)
    cases[HOLIDAY : HOLIDAY + 2] = 0, cases[HOLIDAY : HOLIDAY + 2].sum()
    return drawn[["date", "true_rt", "true_infectious", "true_new_infections"]].assign(cases=cases)
