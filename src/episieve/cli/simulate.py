"""`episieve simulate`: draw an epidemic from the model."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from episieve.cli import console
from episieve.cli.model_options import DISEASE_OPTIONS, OUTPUT_OPTIONS, PRESET_OPTIONS
from episieve.cli.options import Config, gather, with_options


@with_options(DISEASE_OPTIONS, PRESET_OPTIONS, {"quiet": OUTPUT_OPTIONS["quiet"]})
def simulate(
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="The file to write. Default: print it.")] = None,
    days: Annotated[int | None, typer.Option(metavar="N", help="Default: 180, or 731 with --preset paper.")] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first date, or a day number. Default: 2024-01-01.")
    ] = None,
    config: Config = None,
    **options: Any,
) -> None:
    """Draw an epidemic from the model, hidden truth included. Priors in --config set its true values."""
    from episieve.api.simulate import simulate
    from episieve.data.text import write_csv

    given = gather(config, options | {"out": out, "days": days, "start": start})
    target, quiet = Path(given.pop("out", "-")).expanduser(), given.pop("quiet", False)
    with console.progress("Simulating", quiet):
        table = simulate(**given)
    if target == Path("-"):
        write_csv(table, sys.stdout.buffer)
    else:
        write_csv(table, target)
        console.say(f"Wrote {len(table):,} days with {table['cases'].sum():,} cases to {target}.", quiet)
