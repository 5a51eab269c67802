"""`episieve fit`: estimate and forecast."""

from pathlib import Path
from typing import Annotated, Any

import typer

from episieve.cli import console
from episieve.cli import model_options as groups
from episieve.cli.findings import conclude
from episieve.cli.input_options import INPUT_OPTIONS
from episieve.cli.options import Config, gather, take_output, with_options


@with_options(
    INPUT_OPTIONS,
    groups.DISEASE_OPTIONS,
    groups.METHOD_OPTIONS,
    groups.SIGNAL_OPTIONS,
    groups.HORIZON_OPTION,
    groups.OUTPUT_OPTIONS,
    groups.MACHINE_OPTIONS,
)
def fit(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The case file, or - for standard input.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for the results. Required.")] = None,
    config: Config = None,
    **options: Any,
) -> None:
    """Estimate Rt and the hidden infections, and forecast: the main job."""
    given = gather(config, options | {"out": out})
    target, quiet, report = take_output(given)
    out = Path(target)
    workers, scheduler = given.pop("workers", None), given.pop("scheduler", None)

    from episieve.api.fit import Fit, fitted
    from episieve.api.fitting import Machine
    from episieve.api.request import Request

    request = Request.of(file, given)
    console.say(request.cases.describe(), quiet)
    console.warn(request.cases.warnings, quiet)
    with console.progress("Fitting", quiet) as progress:
        run = fitted(request, None, Machine(workers, scheduler, progress), out, report)
    conclude(Fit(run), out, report, quiet)
