"""The generation time and the reporting delay of a fit, in words."""

from episieve.diseases import DISEASES, Figure
from episieve.options.settings import Settings


def assumed_laws(settings: Settings) -> dict[str, str | bool]:
    generation, disease = settings.generation_time, DISEASES.get(settings.disease)
    law, days = (generation, settings.generation_sd), f"{generation:.3g}"
    if ends := settings.generation_range:
        days = f"{ends[0]:.3g} to {ends[1]:.3g}"
    first = _law_text(days, law[1], settings.generation_weights)
    if settings.generation_by_default:
        first += ". This is only the default, and Rt depends on it: give --disease or --generation-time"
    elif disease:
        first += _source(law, disease.generation, f"for {settings.disease}")

    law = settings.delay, settings.reporting_sd
    second = _law_text(f"{law[0]:.3g}", law[1], settings.reporting_weights)
    if not law[0]:
        second = "none: the counts are by day of infection"
    elif settings.delay_is_assumed:
        second += f". {'This' if len(settings.assumed) > 1 else 'The mean'} is our assumption for {settings.outcome}."
        second += " A longer one moves the Rt curve earlier: give your own as --reporting-delay"
    elif disease:
        second += _source(law, disease.incubation, "the incubation period")
        if law[0] == disease.incubation.mean:
            second += (
                ". That suits counts by onset. For dates of test or report, give --reporting-delay and --reporting-sd"
            )
    return {
        "generation_time": first,
        "reporting_delay": second,
        "generation_by_default": settings.generation_by_default,
        "delay_by_outcome": settings.delay_is_assumed,
    }


def _law_text(days: str, deviation: float | None, weights: object) -> str:
    shape = "geometric" if deviation is None else f"standard deviation {deviation:.3g}"
    return f"{days} days on average, {shape}" + ", from daily weights" * bool(weights)


def _source(law: tuple[float, float | None], figure: Figure, what: str) -> str:
    if law == figure[:2]:
        return f" ({what}: {figure.source})"
    part = "mean" if law[0] == figure.mean else "deviation" if law[1] == figure.deviation else None
    return f" (the {part} alone: {figure.source})" if part else ""
