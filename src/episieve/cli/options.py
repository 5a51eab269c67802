"""Groups of options that several commands share, and how flags and a config file combine."""

import inspect
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from episieve.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])
Config = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Options and priors. A flag beats the file.")]


def with_options(*groups: Mapping[str, Any]) -> Callable[[Command], Command]:
    """Show Typer the groups' options in place of a command's `**options`. Each defaults to None."""

    def extend(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for group in groups
            for name, annotation in group.items()
        ]
        command.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in own + shared}
        return command

    return extend


def gather(config: Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The options in force: the flags that were given, over the config file."""
    given = {name: value for name, value in flags.items() if value is not None and value != []}
    if config is None:
        return given
    try:
        written = tomllib.loads(config.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read --config {config}: {error}") from error
    return {name.replace("-", "_"): value for name, value in written.items()} | given
