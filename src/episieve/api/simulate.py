"""`simulate`: one epidemic drawn from the model."""

import datetime
import re
from typing import Any

import pandas as pd

from episieve.analysis.forecast import check_size
from episieve.analysis.simulation import simulate_epidemic
from episieve.analysis.tables import rounded
from episieve.analysis.truth import WEEKDAY_FACTORS, default_days, with_true_values
from episieve.data.days import EPOCH, parse_day
from episieve.errors import InputError
from episieve.limits import MAX_DAYS, MAX_YEAR
from episieve.model.settings import Settings

START = "2024-01-01"


def simulate(days: int | None = None, start: str | int | datetime.date = START, **settings: Any) -> pd.DataFrame:
    """Draw an epidemic: `date`, `cases`, and the hidden truth in the `true_` columns.

    `start` is the first date, or a day number. The parameters and the first state are drawn from `priors`, where
    one number fixes a value. With `preset="paper"` the defaults are the true values of the paper's study.
    """
    chosen = Settings.of(settings)
    if days is None:
        days = default_days(chosen)
    check_size("days", days, MAX_DAYS)
    dated = not re.fullmatch(r"[-+]?\d{1,7}", str(start))
    first_day = parse_day(start, dated, "--start")
    if dated and EPOCH + first_day + days - 1 > datetime.date(MAX_YEAR, 12, 31).toordinal():
        raise InputError(f"{days:,} days from {start} end after {MAX_YEAR}: give fewer --days, or an earlier --start.")

    truth = with_true_values(chosen)
    table = simulate_epidemic(truth, days, first_day=first_day, dated=dated, weekday_factors=WEEKDAY_FACTORS)
    # Compartments keep every digit, so that they add up to the population.
    people = {"true_infectious", "true_removed", "true_susceptible", "true_new_infections"}
    short = [name for name in table.columns if name.startswith("true_") and name not in people]
    return table.assign(**{name: rounded(table[name].to_numpy()) for name in short})
