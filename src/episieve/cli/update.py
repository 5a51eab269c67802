"""`episieve update`: continue a fit with newer data."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from episieve.cli import console
from episieve.cli import model_options as groups
from episieve.cli.findings import conclude
from episieve.cli.input_options import INPUT_OPTIONS
from episieve.cli.options import Config, gather, with_options

if TYPE_CHECKING:
    from episieve.data.cases import Cases

REVISIONS_LISTED = 5


@with_options(
    INPUT_OPTIONS,
    {"events": groups.DISEASE_OPTIONS["events"]},
    groups.SIGNAL_OPTIONS,
    groups.HORIZON_OPTION,
    groups.OUTPUT_OPTIONS,
    groups.MACHINE_OPTIONS,
)
def update(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of an earlier fit.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help="The whole newer file, or only its new rows.")],
    config: Config = None,
    **options: Any,
) -> None:
    """Continue a fit with a newer edition of the file. Its options are remembered, all but --end."""
    from episieve.api.fit import update_folder
    from episieve.api.fitting import Machine

    given = gather(config, options)
    quiet, report = given.pop("quiet", False), given.pop("report", (folder / "report.html").exists())
    workers, scheduler = given.pop("workers", None), given.pop("scheduler", None)
    with console.progress("Updating", quiet) as progress:
        earlier, fit = update_folder(folder, file, report, Machine(workers, scheduler, progress), **given)
    console.say([fit.cases.describe(), *_news(earlier, fit.cases, dict(fit.revisions))], quiet)
    console.warn(fit.cases.warnings, quiet)
    conclude(fit, folder, report, quiet)


def _news(earlier: "Cases", cases: "Cases", revisions: dict[str, str]) -> list[str]:
    from episieve.data.describe import count_of
    from episieve.data.names import listing

    known = {name: each for name, each in cases.series.items() if name in earlier.series}
    added = sum(int((each.day > earlier.series[name].day[-1]).sum()) for name, each in known.items())
    lines = [f"{count_of(added, 'new report')}." if added else "No new reports."]
    if fresh := [name for name in cases.series if name not in known]:
        lines.append(f"{count_of(len(fresh), 'new region')}, fitted from the start: {listing(fresh, 5)}.")
    for name, day in list(revisions.items())[:REVISIONS_LISTED]:
        where, when = f" in {name}" if len(cases.series) > 1 else "", day if cases.dated else f"day {day}"
        lines.append(f"Past data were revised{where} from {when} on, and have been fitted again.")
    if len(revisions) > REVISIONS_LISTED:
        lines.append(f"So were those of {count_of(len(revisions) - REVISIONS_LISTED, 'more region')}.")
    return lines
