"""Reproduction numbers, hidden infections and tested forecasts from reported case counts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from episieve.errors import EpisieveError, FitError, InputError

if TYPE_CHECKING:
    from episieve.analysis.calibration import multinomial_test
    from episieve.api.backtest import Backtest, backtest
    from episieve.api.fit import Fit, fit, load
    from episieve.api.forecast import Forecast
    from episieve.api.simulate import simulate
    from episieve.api.study import Study, study
    from episieve.data.cases import Cases
    from episieve.data.read import read_cases
    from episieve.model.signals import Signal

__version__ = "0.1.0"
__all__ = [
    "Backtest",
    "Cases",
    "EpisieveError",
    "Fit",
    "FitError",
    "Forecast",
    "InputError",
    "Signal",
    "Study",
    "backtest",
    "fit",
    "load",
    "multinomial_test",
    "read_cases",
    "simulate",
    "study",
]

# Imported on first use, so that `episieve --help` loads neither Numba nor pandas.
_HOMES = {
    "analysis.calibration": ("multinomial_test",),
    "api.backtest": ("Backtest", "backtest"),
    "api.fit": ("Fit", "fit", "load"),
    "api.forecast": ("Forecast",),
    "api.simulate": ("simulate",),
    "api.study": ("Study", "study"),
    "data.cases": ("Cases",),
    "data.read": ("read_cases",),
    "model.signals": ("Signal",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"episieve.{module}"), name)
    raise AttributeError(f"module 'episieve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
