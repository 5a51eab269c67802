"""Draw one epidemic from the model, hidden truth included."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from episieve.analysis.forecast import check_size
from episieve.data.days import day_labels
from episieve.limits import MAX_DAYS
from episieve.maths.streams import generator, make_key, split
from episieve.model.assembly import Model
from episieve.model.epidemic import INFECTIOUS, PENDING, REMOVED, SHIFT, Inputs
from episieve.model.future import run_on
from episieve.model.habits import Habits
from episieve.model.reporting import Report, Treatment
from episieve.model.settings import Settings
from episieve.smc.state import Cloud


def simulate_epidemic(
    settings: Settings,
    days: int,
    *,
    first_day: int = 0,
    dated: bool = False,
    opening_cases: float = 50.0,
    weekday_factors: Sequence[float] = (1.0,) * 7,
    name: str = "",
) -> pd.DataFrame:
    """`date`, `cases` and the `true_` columns. Parameters and the first state are drawn from the settings' priors.

    Weekday factors are indexed by day number modulo 7. `name` sets apart the epidemics of one seed.
    """
    check_size("days", days, MAX_DAYS)
    model, names = Model(settings.changed(particles=(1, 1)), dated), (settings.seed, name, "simulate")
    start = model.initial(opening_cases, generator(*names, "initial"))
    habits = Habits(factors=tuple(weekday_factors))
    if not model.paper:
        start.states[PENDING] = habits.factors[first_day % 7] * settings.q * start.states[INFECTIOUS]
    opening = model.cases.draw(start, Report(Treatment.COUNT, Inputs()), split(make_key(*names, "opening"), 1))

    # One day more than asked for, since a day's infections show only in the next day's compartments.
    states, counts = [start.states[:, 0, 0]], [opening.item()]
    for cloud, reported in islice(run_on(model, start, habits, first_day, 1, model.pushes, *names), days):
        states.append(cloud.states[: max(model.rows, SHIFT), 0, 0].copy())
        counts.append(reported.item())
    history = np.stack(states, axis=1)

    table = pd.DataFrame(
        {"date": day_labels(first_day + np.arange(days), dated), "cases": np.array(counts[:days], np.int64)}
    )
    values = model.describe(Cloud(start.parameters, np.ascontiguousarray(history[:, None, :days])), make_key(*names))
    truth = dict(zip(model.variables, values.astype(float), strict=True))
    ever = history[INFECTIOUS] + history[REMOVED]
    truth["new_infections"] = np.round(np.diff(ever) + model.rates.waning * history[REMOVED, :days]).clip(0)
    truth["infectious"], truth["removed"] = history[INFECTIOUS, :days], history[REMOVED, :days]
    truth["susceptible"] = (model.rates.population - ever[:days]).clip(0)
    if settings.population is None:
        del truth["susceptible"]
    truth |= dict(zip(model.prior.names, start.parameters[0], strict=True))
    return table.assign(**{f"true_{variable}": value for variable, value in truth.items()})
