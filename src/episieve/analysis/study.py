"""The simulation study: fit epidemics whose truth is known, and measure the errors."""

import math

from episieve.model.events import NINETY
from episieve.model.presets import learned_parameters
from episieve.model.settings import Settings

# The appendix of the paper's study.
PAPER_DAYS = 731
PAPER_POPULATION = 8_917_000
PAPER_KAPPA, PAPER_SIGMA = 0.2, 0.1
PAPER_INFECTIOUS = {"mean": 3000.0, "variance": 15000.0}
PAPER_START_DEVIATION = 0.175  # of the log transmission rate

PLAIN_WORDS = {"kappa": "days_to_revert", "sigma": "daily_change", "mu": "long_run_rt"}


def with_default_priors(settings: Settings, **defaults: object) -> Settings:
    """Fill in the priors that the user gave under neither of their names."""
    given = settings.priors.model_dump(exclude_none=True)
    missing = {name: value for name, value in defaults.items() if PLAIN_WORDS.get(name) not in given}
    return settings.changed(priors=missing | given)


def paper_truth(settings: Settings) -> Settings:
    """The true values of the paper's study, wherever the settings give none."""
    settings = settings.changed(population=settings.population or PAPER_POPULATION)
    settings = with_default_priors(settings, kappa=PAPER_KAPPA, sigma=PAPER_SIGMA, initial_infectious=PAPER_INFECTIOUS)
    kappa, sigma, _ = _middles(settings)
    # This μ makes the long-run mean of Rt 1 while everyone is susceptible.
    correction = min(sigma**2 / (2 * kappa), 5.0) if kappa else 0.0
    settings = with_default_priors(settings, mu=-math.log(settings.generation_time) - correction)
    rt, spread = math.exp(_middles(settings)[2]) * settings.generation_time, math.exp(PAPER_START_DEVIATION * NINETY / 2)
    return with_default_priors(settings, initial_rt=[min(max(end, 0.001), 50) for end in (rt / spread, rt * spread)])


def _middles(settings: Settings) -> list[float]:
    return [(each.low + each.high) / 2 for each in learned_parameters(settings)]
