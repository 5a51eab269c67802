"""Draw one epidemic from the model, hidden truth included."""

import datetime
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from episieve.errors import InputError
from episieve.evaluation.truth import WEEKDAY_FACTORS, testbed_of
from episieve.forecasting.future import run_on
from episieve.limits import MAX_DAYS, MAX_YEAR
from episieve.maths.decimals import rounded
from episieve.maths.keyed import generator, make_key, split
from episieve.model.assembly import Model
from episieve.model.streams.habits import Habits
from episieve.options.checked import check_size
from episieve.options.keywords import Day
from episieve.options.settings import Settings
from episieve.smc.state import Cloud
from episieve.text.days import EPOCH, day_labels, parse_day

OPENING_CASES = 50.0


def simulate_epidemic(
    settings: Settings,
    days: int,
    *,
    first_day: int = 0,
    dated: bool = False,
    weekday_factors: Sequence[float] = (1.0,) * 7,
    name: str = "",
) -> pd.DataFrame:
    """`date`, `cases` and the `true_` columns. Parameters and the first state are drawn from the settings' priors.

    Weekday factors are indexed by day number modulo 7. `name` sets apart the epidemics of one seed.
    """
    check_size("days", days, MAX_DAYS)
    model, names = Model(settings.changed(particles=(1, 1)), dated, on_time=True), (settings.seed, name, "simulate")
    start = model.initial(OPENING_CASES, 1, generator(*names, "initial"))
    habits = Habits(factors=tuple(weekday_factors))
    block = model.block(start)
    today = first_day + model.cases.lag  # where a day's infections can be reported at once, they come with its move
    opening = model.cases.draw_first(block, habits, today, split(make_key(*names, "opening"), 1))

    # One day more than asked for, since a day's infections show only in the next day's compartments.
    states, counts = [start.states[:, 0, 0].copy()], [opening.item()]
    for reported in islice(run_on(model, block, habits, today, 1, model.cases.in_a_fit, *names), days):
        states.append(start.states[:, 0, 0].copy())
        counts.append(reported.item())
    del counts[: first_day - today]
    course = np.stack(states, axis=1)
    infectious, removed = (course[model.rows.index(name)] for name in ("infectious", "removed"))

    table = pd.DataFrame(
        {"date": day_labels(first_day + np.arange(days), dated), "cases": np.array(counts[:days], np.int64)}
    )
    every_day = Cloud(start.parameters, np.ascontiguousarray(course[:, None, :days]))
    values = model.describe(every_day, split(make_key(*names), 1), model.outputs)
    truth = dict(zip(model.outputs, values.astype(float), strict=True))
    ever = infectious + removed
    truth["new_infections"] = np.round(np.diff(ever) + model.rates.waning * removed[:days]).clip(0)
    truth["infectious"], truth["removed"] = infectious[:days], removed[:days]
    if settings.population:
        truth["susceptible"] = (settings.population - ever[:days]).clip(0)
    truth.setdefault("ascertainment", settings.ascertainment)
    truth |= dict(zip(model.prior.names, start.parameters[0], strict=True))
    return table.assign(**{f"true_{variable}": value for variable, value in truth.items()})


def simulated_table(chosen: Settings, days: int | None, start: Day) -> pd.DataFrame:
    """As `simulate` gives it."""
    if days is None:
        days = testbed_of(chosen).days
    check_size("days", days, MAX_DAYS)
    dated = not re.fullmatch(r"[-+]?\d{1,7}", str(start))
    first_day = parse_day(start, dated, "--start")
    if dated and EPOCH + first_day + days - 1 > datetime.date(MAX_YEAR, 12, 31).toordinal():
        raise InputError(f"{days:,} days from {start} end after {MAX_YEAR}: give fewer --days, or an earlier --start.")

    truth = testbed_of(chosen).true_values(chosen)
    table = simulate_epidemic(truth, days, first_day=first_day, dated=dated, weekday_factors=WEEKDAY_FACTORS)
    # Compartments keep every digit, so that they add up to the population.
    people = {"true_infectious", "true_removed", "true_susceptible", "true_new_infections"}
    short = [name for name in table.columns if name.startswith("true_") and name not in people]
    return table.assign(**{name: rounded(table[name].to_numpy()) for name in short})
