"""Groups of options that several commands share, and how flags and a config file combine."""

import difflib
import inspect
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from episieve.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])
Config = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Options and priors. A flag beats the file.")]

_OF_ANY_COMMAND: set[str] = set()  # one config file can serve every command
_RATES, _RATES_IN_WORDS = {"q", "gamma", "delta"}, {"generation_time", "ascertainment", "immunity"}
_RENAMED = {"event": "events", "scenario": "scenarios", "task": "tasks", "from": "first_origin"}
_PATHS = ("out", "wastewater", "survey", "hub")
_SWITCHES = ("quiet", "report", "samples")


def option(kind: Any, panel: str, metavar: str | None, text: str, *names: str) -> Any:
    """The annotation of an option that is None unless given. `panel` is its heading in --help."""
    return Annotated[kind | None, typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)]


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
        _OF_ANY_COMMAND.update(command.__annotations__.keys() - {"config", "file", "folder"})
        return command

    return extend


def gather(config: Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The options in force: the flags that were given, over the config file.

    `flags` holds all of the command's options, None if not given. Of the file's other keys, the model's settings
    are kept, those of other commands are left out, and the rest are refused.
    """
    given = {name: value for name, value in flags.items() if value not in (None, [], ())}
    if config is None:
        return given
    from episieve.data.options import ReadOptions
    from episieve.model.settings import Settings, rates_in_words

    wanted = {*flags, *Settings.model_fields, *_RATES}
    written = _read_config(config, {*wanted, *ReadOptions.model_fields, *_OF_ANY_COMMAND})
    written = {name: value for name, value in written.items() if name in wanted}
    if written.keys() & _RATES and given.keys() & _RATES_IN_WORDS:
        written = rates_in_words(written | {name: given[name] for name in given.keys() & {"quarantine"}})
    return written | given


def take_output(given: dict[str, Any]) -> tuple[Any, bool, bool]:
    """Remove and return `out`, `quiet` and `report`, for a command that needs a folder."""
    if "out" not in given:
        raise InputError("Give a folder for the results: --out DIR.")
    return given.pop("out"), given.pop("quiet", False), given.pop("report", True)


def _read_config(config: Path, known: set[str]) -> dict[str, Any]:
    try:
        written = tomllib.loads(config.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"Cannot read --config {config}: {getattr(error, 'strerror', None) or error}.") from error
    options: dict[str, Any] = {}
    for key, value in written.items():
        name = key.replace("-", "_")
        if name not in known:
            name = _RENAMED.get(name, name)
        if name.startswith("no_") and name[3:] in known and isinstance(value, bool):
            name, value = name[3:], not value
        if name not in known:
            near = "".join(f" Did you mean {each}?" for each in difflib.get_close_matches(name, sorted(known), 1))
            raise InputError(f"{config}: there is no option {key!r}.{near}")
        if name in options:
            raise InputError(f"{config} sets {name} twice. Keep one.")
        if name in _SWITCHES and not isinstance(value, bool):
            raise InputError(f"{config}: {key} cannot be {value!r}. Write true or false.")
        if name in _PATHS:
            if not isinstance(value, str):
                raise InputError(f"{config}: {key} cannot be {value!r}. Write a path in quotes.")
            value = str(config.parent / Path(value).expanduser())
        options[name] = [value] if name == "events" and not isinstance(value, list) else value
    return options
