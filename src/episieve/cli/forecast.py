"""`episieve forecast`: forecast again from a saved fit, with scenarios or for a hub."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from episieve.cli import console
from episieve.cli import model_options as groups
from episieve.cli.findings import REGIONS_LISTED, chance_text, count_text
from episieve.cli.options import Config, gather, option, with_options
from episieve.errors import InputError

if TYPE_CHECKING:
    from episieve.api.forecast_files import Outlook


SCENARIO_OPTIONS = {
    "scenarios": option(
        list[str],
        "Scenarios",
        "NAME=START:FACTOR[:RAMP]",
        "A change of transmission: variant=2021-12-24:1.5-2.5:14. Repeatable.",
        "--scenario",
    ),
    "threshold": option(float, "Scenarios", "CASES", "Give the chance of more than this in a day and in a week."),
}
HUB_OPTIONS = {
    "hub": option(str, "Hub", "DIR", "A copy of a hubverse hub. Writes a submission for it, and nothing else."),
    "model_id": option(str, "Hub", "TEAM-MODEL", "Your model's name in the hub."),
    "target": option(str, "Hub", "NAME", "The target that the counts are. Default: the only one that can be."),
    "round_id": option(str, "Hub", "ID", "Default: the first round after the data.", "--round"),
    "tasks": option(list[str], "Hub", "COLUMN=VALUE", "A further column: location=06. Repeatable.", "--task"),
    "samples": option(bool, "Hub", None, "Whether to add joint samples.", "--samples/--no-samples"),
}


@with_options(groups.HORIZON_OPTION, groups.OUTPUT_OPTIONS, SCENARIO_OPTIONS, HUB_OPTIONS, groups.MACHINE_OPTIONS)
def forecast(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a fit.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. Default: the fit's folder.")] = None,
    config: Config = None,
    **options: Any,
) -> None:
    """Forecast again from a fit, with scenarios or for a hub."""
    given = gather(config, options | {"out": out})
    for_hub, out = "hub" in given, Path(given.get("out", folder))
    for name in [*groups.HORIZON_OPTION, *SCENARIO_OPTIONS] if for_hub else HUB_OPTIONS:
        if options[name] not in (None, [], ()):
            flag = {"scenarios": "scenario", "tasks": "task", "round_id": "round"}.get(name, name.replace("_", "-"))
            mend = "does not go with --hub, which takes the plain forecast" if for_hub else "needs --hub DIR"
            raise InputError(f"--{flag} {mend}.")
    (_submit if for_hub else _forecast)(folder, out, given)


def _forecast(folder: Path, out: Path, given: dict[str, Any]) -> None:
    from episieve.api.fitting import Machine
    from episieve.api.forecast_files import publishing_forecast, write_forecast
    from episieve.api.run import open_run
    from episieve.storage.state import state_file

    scenarios, quiet, report = given.get("scenarios"), given.get("quiet"), given.get("report", True)
    if isinstance(scenarios, list | tuple | str):
        scenarios = _by_name(scenarios, "--scenario", "NAME=START:FACTOR, as variant=2021-12-24:1.5")
    state_file(folder)
    with publishing_forecast(out, report) as staging, console.progress("Forecasting", quiet) as progress:
        machine = Machine(given.get("workers"), given.get("scheduler"), progress)
        outlooks = write_forecast(
            staging, open_run(folder), machine, given.get("horizon"), scenarios, given.get("threshold"), report
        )
        written = sorted(path.name for path in staging.iterdir())
    note = ["Scenarios say what would follow from a change, not how likely it is."] if scenarios else []
    console.say([*_table(outlooks, given.get("threshold")), *note, "", f"Wrote {', '.join(written)} in {out}."], quiet)


def _table(outlooks: list["Outlook"], threshold: float | None) -> list[str]:
    named = len({each.scenario for each in outlooks}) > 1
    rows = [["region", *["scenario"] * named, "period", "cases", "90% range"]]
    rows[0] += [] if threshold is None else [f"any {outlooks[0].period} above {threshold:,.10g}"]
    for each in outlooks[:REGIONS_LISTED]:
        numbers = [count_text(each.median), f"{count_text(each.low)} to {count_text(each.high)}"]
        numbers += [] if each.chance_above is None else [chance_text(each.chance_above)]
        rows.append([each.region, *[each.scenario] * named, f"{each.period} to {each.date}", *numbers])
    more = len(outlooks) - REGIONS_LISTED
    return console.table(rows) + ([f"and {more:,} more"] if more > 0 else [])


def _submit(folder: Path, out: Path, given: dict[str, Any]) -> None:
    from episieve.api.fit import load

    if "model_id" not in given:
        raise InputError("Give your model's name in the hub: --model-id TEAM-MODEL.")
    choices = {name: given[name] for name in HUB_OPTIONS if name in given}
    if isinstance(choices.get("tasks"), list | tuple | str):
        tasks = _by_name(choices["tasks"], "--task", "COLUMN=VALUE, as location=06")
        choices["tasks"] = {name: values[-1] for name, values in tasks.items()}
    with console.progress("Forecasting", given.get("quiet")):
        submission = load(folder).for_hub(**choices)
    path = submission.save(out)
    console.warn(submission.warnings, given.get("quiet"))
    console.say(f"Wrote {len(submission.table):,} rows to {path}, checked against tasks.json.", given.get("quiet"))


def _by_name(texts: Any, flag: str, form: str) -> dict[str, list[str]]:
    named: dict[str, list[str]] = {}
    for text in [texts] if isinstance(texts, str) else texts:
        name, _, value = str(text).rpartition("=")
        if not name.strip():
            raise InputError(f"{flag} cannot be {text!r}: write {form}.")
        named.setdefault(name.strip(), []).append(value)
    return named
