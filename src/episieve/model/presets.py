"""From settings to the numbers of a model: its fixed rates and the priors of its learned parameters."""

import math

from episieve.model import tuning
from episieve.model.epidemic import Rates
from episieve.model.settings import Settings
from episieve.model.signals import ASCERTAINMENT_DRIFT
from episieve.smc.parameters import Parameter

NO_POPULATION = 1e13  # stands in for none: it only keeps a runaway path finite
BACKGROUND_IMPORTS = 0.02  # infections a day from outside, so that an epidemic that died out can return
IMMUNE_CEILING = 0.95  # past this share immunity gives way, so that counts too high for the settings can be followed


def fixed_rates(settings: Settings, has_signals: bool) -> Rates:
    paper, removal = settings.preset == "paper", 1 / settings.generation_time
    depletion = (1.0 if paper else tuning.DEPLETION) if settings.depletion is None else settings.depletion
    rates = Rates(
        population=settings.population or NO_POPULATION,
        removal=removal,
        # Raw reports isolate nobody by their number: a backlog or a weekly total must not drain the infectious.
        recovery=settings.gamma if paper else removal,
        waning=1 / settings.immunity,
        ascertainment=settings.ascertainment,
        depletion=depletion if settings.population else 0.0,
    )
    if paper:
        return rates
    first_stage = min(settings.delay, settings.generation_time)
    drift = ASCERTAINMENT_DRIFT * has_signals if settings.ascertainment_drift is None else settings.ascertainment_drift
    return rates._replace(
        immune_ceiling=IMMUNE_CEILING,
        background_imports=BACKGROUND_IMPORTS,
        jump_chance=tuning.JUMP_CHANCE,
        jump_size=tuning.JUMP_SIZE,
        feedback=tuning.FEEDBACK,
        feedback_memory=1 / tuning.FEEDBACK_DAYS,
        first_stage=1 / first_stage,
        second_stage=1 / (1 + settings.delay - first_stage) if settings.delay > first_stage else 0.0,
        detection_drift=drift,
    )


def learned_parameters(settings: Settings) -> list[Parameter]:
    """In the order of the columns that `epidemic` names."""
    priors, log_removal = settings.priors, -math.log(settings.generation_time)
    kappa, sigma, mu = priors.kappa, priors.sigma or priors.daily_change, priors.mu
    if priors.days_to_revert:
        kappa = 1 / priors.days_to_revert[1], 1 / priors.days_to_revert[0]
    if priors.long_run_rt:
        mu = math.log(priors.long_run_rt[0]) + log_removal, math.log(priors.long_run_rt[1]) + log_removal

    if settings.preset == "paper":
        jitter = math.sqrt(5) / settings.particles[0]
        return [
            Parameter("kappa", *(kappa or (0.01, 1.0)), jitter),
            Parameter("sigma", *(sigma or (0.01, 1.0)), jitter),
            Parameter("mu", *(mu or (-4.0, -0.01)), jitter),
        ]
    # With a longer generation time, the same turn in the counts takes a larger change of Rt.
    stretch = min(max(settings.generation_time / tuning.GENERATION_TIME, 1.0), 3.0)
    sigma = sigma or (tuning.SIGMA[0], stretch * tuning.SIGMA[1])
    level_sigma = priors.level_sigma or (tuning.LEVEL_SIGMA[0], stretch * tuning.LEVEL_SIGMA[1])
    return [
        _scale("kappa", kappa or tuning.KAPPA, tuning.RATE_JITTER),
        _scale("sigma", sigma, tuning.RATE_JITTER),
        Parameter("mu", *(mu or (log_removal, log_removal)), jitter=0.005),
        _scale("level_sigma", level_sigma, tuning.RATE_JITTER),
        _scale("noise", priors.noise or tuning.NOISE, tuning.NOISE_JITTER)._replace(leap_chance=tuning.NOISE_LEAPS),
    ]


def _scale(name: str, ends: tuple[float, float], jitter: float) -> Parameter:
    """A positive parameter, which moves in proportion to its size. A range from 0 starts at a thousandth."""
    return Parameter(name, max(ends[0], ends[1] / 1000), ends[1], jitter, logarithmic=True)
