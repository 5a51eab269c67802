"""`episieve fit`: estimate and forecast."""

from typing import Any

import episieve
from episieve.cli import console
from episieve.cli.config import folder_of, gather
from episieve.cli.findings import conclude
from episieve.cli.flags import CaseFiles, Config, source_of, with_flags
from episieve.options.keywords import ConsoleKeywords, FitKeywords


@with_flags(FitKeywords, ConsoleKeywords)
def fit(files: CaseFiles, config: Config = None, **flags: Any) -> None:
    """Estimate Rt and the hidden infections, and forecast: the main job."""
    options = gather(config, flags, FitKeywords)
    out, quiet = folder_of(options), options.pop("quiet", False)

    def show(cases: "episieve.Cases") -> None:
        console.say(cases.describe(), quiet)
        console.warn(cases.warnings, quiet)

    with console.progress("Fitting", quiet) as progress:
        result = episieve.fit(source_of(files), on_read=show, progress=progress, **options)
    conclude(result, out, quiet)
