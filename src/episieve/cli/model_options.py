"""The options that describe the disease, the method, further evidence and the machine."""

from typing import Annotated, Any

import typer


def _option(kind: Any, panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return Annotated[kind | None, typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)]


DISEASE_OPTIONS = {
    "population": _option(float, "Disease", "N", "Default: a population column; else immunity slows nothing."),
    "generation_time": _option(float, "Disease", "DAYS", "Mean time from one infection to the next. Default: 5."),
    "reporting_delay": _option(
        float, "Disease", "DAYS", "Mean time from infection to the date in the file. Default: the generation time."
    ),
    "ascertainment": _option(float, "Disease", "SHARE", "Share of infections that are reported. Default: 0.5."),
    "immunity": _option(float, "Disease", "DAYS", "Mean duration of immunity. Default: 200."),
    "quarantine": _option(
        bool, "Disease", None, "Whether a report ends a case's infectiousness.", "--quarantine/--no-quarantine"
    ),
    "events": _option(
        list[str], "Disease", "START:FACTOR[:RAMP]", "A known change of transmission: 2021-12-20:1.5-2.5:14.", "--event"
    ),
}
PRESET_OPTIONS = {
    "preset": _option(str, "Method", "surveillance|paper", "For raw counts (the default), or as published."),
    "seed": _option(int, "Method", "N", "Default: 1."),
}
METHOD_OPTIONS = PRESET_OPTIONS | {
    "particles": _option(str, "Method", "KxM", "Parameter particles × state particles."),
    "jitter": _option(str, "Method", "fixed|adaptive", "Adaptive jitter starts wide and shrinks."),
    "resampling": _option(str, "Method", "multinomial|systematic", "Systematic depends less on the seed."),
    "zeros": _option(str, "Method", "auto|true|unreported|missing", "What a count of 0 means. Default: auto."),
}
_EVIDENCE = "Further evidence"
SIGNAL_OPTIONS = {
    "wastewater": _option(str, _EVIDENCE, "FILE", "Viral loads by date."),
    "wastewater_column": _option(str, _EVIDENCE, "NAME", "The load's column, in that file or else in the case file."),
    "survey": _option(str, _EVIDENCE, "FILE", "A prevalence survey: positives and tested by date."),
    "survey_column": _option(str, _EVIDENCE, "NAME", "The positives' column, in that file or else in the case file."),
    "tested_column": _option(str, _EVIDENCE, "NAME", "The column of the survey's sample sizes."),
    "ascertainment_drift": _option(
        float, _EVIDENCE, "RATE", "Daily relative change of ascertainment. Default: 0.05 with such evidence, else 0."
    ),
}
MACHINE_OPTIONS = {
    "workers": _option(int, "Machine", "N", "Cores to use. Default: all."),
    "scheduler": _option(str, "Machine", "ADDRESS", "A Dask scheduler to send the work to."),
}
OUTPUT_OPTIONS = {
    "report": _option(bool, "Output", None, "Whether to write report.html.", "--report/--no-report"),
    "quiet": _option(bool, "Output", None, "Print nothing but errors.", "--quiet"),
}
HORIZON_OPTION = {"horizon": _option(int, "Output", "DAYS", "How far to forecast. Default: 28.")}
