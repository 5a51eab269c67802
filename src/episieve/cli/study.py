"""`episieve study`: repeated simulate-and-fit, and the sensitivity of Rt to the fixed rates."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from episieve.cli import console
from episieve.cli.findings import cells
from episieve.cli.input_options import INPUT_OPTIONS
from episieve.cli.model_options import DISEASE_OPTIONS, MACHINE_OPTIONS, METHOD_OPTIONS, OUTPUT_OPTIONS, SIGNAL_OPTIONS
from episieve.cli.options import Config, gather, option, take_output, with_options
from episieve.errors import FitError, InputError

REGIONS_LISTED = 5

_PANEL = "Simulation"
SIMULATION_OPTIONS = {
    "runs": option(int, _PANEL, "N", "How many fits. Default: 50."),
    "days": option(int, _PANEL, "N", "Each epidemic's length. Default: 180, or 731 with --preset paper."),
    "design": option(str, _PANEL, "same|new", "One epidemic for all runs (the default), or a new one for each."),
    "truth": option(
        list[str], _PANEL, "NAME=VALUE", "A true value, or a range to draw from: sigma=0.05,0.2. Repeatable."
    ),
    "sensitivity": option(bool, _PANEL, None, "Whether to vary q and γ too.", "--sensitivity/--no-sensitivity"),
}
FILE_OPTIONS = INPUT_OPTIONS | SIGNAL_OPTIONS


@with_options(SIMULATION_OPTIONS, DISEASE_OPTIONS, METHOD_OPTIONS, FILE_OPTIONS, OUTPUT_OPTIONS, MACHINE_OPTIONS)
def study(
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A case file, to test only the sensitivity, on it.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for the results.")] = None,
    change: Annotated[
        float | None, typer.Option(metavar="SHARE", help="How far q and γ move, up and down. Default: 0.2.")
    ] = None,
    config: Config = None,
    **options: Any,
) -> None:
    """Fit simulated epidemics and measure the errors; see how Rt moves when the rates q and γ do."""
    from episieve.api.evaluation import results_folder
    from episieve.api.study import FILES, study

    # A config file may hold the options of both uses. Only a flag of the other use is a mistake.
    for name in FILE_OPTIONS if file is None else SIMULATION_OPTIONS:
        if options.pop(name) not in (None, [], ()):
            mend = "needs a case file" if file is None else "is for simulated epidemics: leave out the case file"
            raise InputError(f"--{name.replace('_', '-')} {mend}.")
    given = gather(config, options | {"out": out, "change": change})
    target, quiet, report = take_output(given)
    if isinstance(given.get("truth"), list):
        given["truth"] = dict(map(_true_value, given["truth"]))
    with results_folder(target, "study", FILES, report) as places, console.progress("Fitting", quiet) as progress:
        result = study(file, progress=progress, **given)
        result._write(*places)

    found = result.summary
    regions = found["sensitivity"]["regions"] if found["sensitivity"] else {}
    console.say([*_errors(found["simulation"]), *_sensitivity(regions), f"Results are in {target}."], quiet)
    console.warn(found["warnings"], quiet)
    failed = [f"{name}: {each['reason']}" for name, each in regions.items() if each["status"] != "ok"]
    if failed and file is not None:
        raise FitError("\n".join([f"{len(failed)} of {len(regions)} regions failed.", *failed[:REGIONS_LISTED]]))


def _true_value(text: object) -> tuple[str, float | list[float]]:
    name, _, value = str(text).partition("=")
    try:
        numbers = [float(each) for each in value.split(",")]
    except ValueError:
        raise InputError(f"--truth cannot be {text!r}: write NAME=VALUE or NAME=LOW,HIGH, as sigma=0.1.") from None
    return name.strip().replace("-", "_"), numbers[0] if len(numbers) == 1 else numbers


def _errors(found: Mapping[str, Any] | None) -> list[str]:
    if not found:
        return []
    parameters = [["On the last day", "truth", "estimate", "relative error", "in 90% interval"]] + [
        [f"  {name}", *cells(each, truth=".3g", estimate=".3g", relative_error=".1%", coverage=".0%")]
        for name, each in found["parameters"].items()
    ]
    rt = [["Rt, over all days", "mean error", "in 90% interval"]] + [
        [f"  {label}", *cells(found[name], error=".3f", coverage=".0%")]
        for name, label in (("rt", "real-time"), ("rt_smoothed", "smoothed"))
    ]
    epidemics = "one epidemic" if found["design"] == "same" else "a new epidemic each"
    heading = f"{found['runs']} run{'s' * (found['runs'] > 1)} of {found['days']} days, on {epidemics}."
    return [heading, "", *console.table(parameters), "", *console.table(rt), ""]


def _sensitivity(regions: Mapping[str, Mapping[str, Any]]) -> list[str]:
    lines, fitted = [], [(name, found) for name, found in regions.items() if found["status"] == "ok"]
    for name, found in fitted[:REGIONS_LISTED]:
        rows = [["Change of Rt" + f" in {name}" * (name != "all"), "mean", "largest", "same side of 1"]] + [
            [f"  {each['variant']}", *cells(each, mean_change=".3f", largest_change=".3f", same_side_of_1=".0%")]
            for each in found["variants"]
        ]
        lines += [*console.table(rows), ""]
    more = len(fitted) - REGIONS_LISTED
    return lines + ([f"and {more:,} more regions, in study.json"] if more > 0 else [])
