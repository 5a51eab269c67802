"""The `episieve` command."""

import sys

import typer

from episieve.cli.input_options import INPUT_OPTIONS
from episieve.cli.inspect import inspect
from episieve.cli.options import with_options
from episieve.errors import EpisieveError, InputError

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def episieve() -> None:
    """Reproduction numbers, hidden infections and tested forecasts from reported case counts."""


app.command()(with_options(INPUT_OPTIONS)(inspect))


def main() -> None:
    try:
        app()
    except EpisieveError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
