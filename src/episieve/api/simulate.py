"""`simulate`: one epidemic drawn from the model."""

import datetime
import re
from typing import Any

import pandas as pd

from episieve.analysis.forecast import check_size
from episieve.analysis.simulation import simulate_epidemic
from episieve.analysis.study import PAPER_DAYS, paper_truth, with_default_priors
from episieve.analysis.tables import rounded
from episieve.data.days import EPOCH, parse_day
from episieve.errors import InputError
from episieve.limits import MAX_DAYS, MAX_YEAR
from episieve.model.settings import Settings

DAYS = 180
START = "2024-01-01"
OUTBREAK = {"kappa": 0.2, "sigma": 0.03, "level_sigma": 0.02, "noise": 0.12, "initial_rt": (1.4, 1.6)}
WEEKDAY_FACTORS = (1.1, 1.05, 0.8, 0.6, 1.0, 1.25, 1.2)  # from Thursday, the weekday of day 0


def simulate(days: int | None = None, start: str | int | datetime.date = START, **settings: Any) -> pd.DataFrame:
    """Draw an epidemic: `date`, `cases`, and the hidden truth in the `true_` columns.

    `start` is the first date, or a day number. The parameters and the first state are drawn from `priors`, where
    one number fixes a value. With `preset="paper"` the defaults are the true values of the paper's study.
    """
    chosen = Settings.of(settings)
    paper = chosen.preset == "paper"
    if days is None:
        days = PAPER_DAYS if paper else DAYS
    check_size("days", days, MAX_DAYS)
    dated = not re.fullmatch(r"[-+]?\d{1,7}", str(start))
    first_day = parse_day(start, dated, "--start")
    if dated and EPOCH + first_day + days - 1 > datetime.date(MAX_YEAR, 12, 31).toordinal():
        raise InputError(f"{days:,} days from {start} end after {MAX_YEAR}: give fewer --days, or an earlier --start.")

    truth = paper_truth(chosen) if paper else with_default_priors(chosen, **OUTBREAK)
    table = simulate_epidemic(truth, days, first_day=first_day, dated=dated, weekday_factors=WEEKDAY_FACTORS)
    # Compartments keep every digit, so that they add up to the population.
    people = {"true_infectious", "true_removed", "true_susceptible", "true_new_infections"}
    short = [name for name in table.columns if name.startswith("true_") and name not in people]
    return table.assign(**{name: rounded(table[name].to_numpy()) for name in short})
