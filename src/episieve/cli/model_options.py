"""The options that describe the disease, the method, further evidence and the machine."""

from episieve.cli.options import option

DISEASE_OPTIONS = {
    "population": option(float, "Disease", "N", "Default: a population column; else immunity slows nothing."),
    "generation_time": option(float, "Disease", "DAYS", "Mean time from one infection to the next. Default: 5."),
    "reporting_delay": option(
        float, "Disease", "DAYS", "Mean time from infection to the date in the file. Default: the generation time."
    ),
    "ascertainment": option(float, "Disease", "SHARE", "Share of infections that are reported. Default: 0.5."),
    "immunity": option(float, "Disease", "DAYS", "Mean duration of immunity. Default: 200."),
    "quarantine": option(
        bool, "Disease", None, "Whether a report ends a case's infectiousness.", "--quarantine/--no-quarantine"
    ),
    "events": option(
        list[str], "Disease", "START:FACTOR[:RAMP]", "A known change of transmission: 2021-12-20:1.5-2.5:14.", "--event"
    ),
}
PRESET_OPTIONS = {
    "preset": option(str, "Method", "surveillance|paper", "For raw counts (the default), or as published."),
    "seed": option(int, "Method", "N", "Default: 1."),
}
METHOD_OPTIONS = PRESET_OPTIONS | {
    "particles": option(str, "Method", "KxM", "Parameter particles × state particles."),
    "jitter": option(str, "Method", "fixed|adaptive", "Adaptive jitter starts wide and shrinks."),
    "resampling": option(str, "Method", "multinomial|systematic", "Systematic depends less on the seed."),
    "zeros": option(str, "Method", "auto|true|unreported|missing", "What a count of 0 means. Default: auto."),
}
_EVIDENCE = "Further evidence"
SIGNAL_OPTIONS = {
    "wastewater": option(str, _EVIDENCE, "FILE", "Viral loads by date."),
    "wastewater_column": option(str, _EVIDENCE, "NAME", "The load's column, in that file or else in the case file."),
    "survey": option(str, _EVIDENCE, "FILE", "A prevalence survey: positives and tested by date."),
    "survey_column": option(str, _EVIDENCE, "NAME", "The positives' column, in that file or else in the case file."),
    "tested_column": option(str, _EVIDENCE, "NAME", "The column of the survey's sample sizes."),
    "ascertainment_drift": option(
        float, _EVIDENCE, "RATE", "Daily relative change of ascertainment. Default: 0.05 with such evidence, else 0."
    ),
}
MACHINE_OPTIONS = {
    "workers": option(int, "Machine", "N", "Cores to use. Default: all."),
    "scheduler": option(str, "Machine", "ADDRESS", "A Dask scheduler to send the work to."),
}
OUTPUT_OPTIONS = {
    "report": option(bool, "Output", None, "Whether to write report.html.", "--report/--no-report"),
    "quiet": option(bool, "Output", None, "Print nothing but errors.", "--quiet"),
}
HORIZON_OPTION = {"horizon": option(int, "Output", "DAYS", "How far to forecast. Default: 28.")}
