"""`episieve update`: continue a fit with newer data."""

from pathlib import Path
from typing import Annotated, Any

import typer

import episieve
from episieve.cli import console
from episieve.cli.config import gather
from episieve.cli.findings import conclude
from episieve.cli.flags import Config, source_of, with_flags
from episieve.options.keywords import ConsoleKeywords, UpdateKeywords


@with_flags(
    UpdateKeywords, ConsoleKeywords, without=("Disease", "Method"), but=("events", "replace_events"), remembered=True
)
def update(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of an earlier fit.")],
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="The whole newer file, or only its new rows.")],
    config: Config = None,
    **flags: Any,
) -> None:
    """Continue a fit with a newer edition of the file. Its options are remembered, all but --end and --as-of."""
    options = gather(config, flags, UpdateKeywords)
    if "events" in options and not flags["events"]:  # a config file lists them all
        options.setdefault("replace_events", True)
    quiet = options.pop("quiet", False)
    with console.progress("Updating", quiet) as progress:
        fit = episieve.update(folder, source_of(files), progress=progress, **options)
    console.say([fit.cases.describe(), *fit.news], quiet)
    console.warn(fit.cases.warnings, quiet)
    conclude(fit, folder, quiet)
