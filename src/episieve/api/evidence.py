"""Further evidence: from a user's options to each region's readings, into a saved state, and on through updates.

source = rereadable(source, options, remembered)        # before the cases are read from it
gathered = gather_evidence(cases, source, options, earlier, remembered)
description, arrays = pack_evidence(gathered.evidence[region])
"""

import io
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from episieve.analysis.timeline import Evidence
from episieve.data.cases import Cases
from episieve.data.columns import NO_COLUMN
from episieve.data.days import day_labels, day_text, parse_day
from episieve.data.names import listing, match_name
from episieve.data.readings import read_readings
from episieve.data.regions import ONLY_REGION
from episieve.data.series import Readings
from episieve.errors import InputError
from episieve.limits import MAX_FILE_BYTES
from episieve.model.signals import AbsentSignal, Signal, Survey, check_signals, shows_expected
from episieve.model.wastewater import Wastewater

EVIDENCE_OPTIONS = ("wastewater", "wastewater_column", "survey", "survey_column", "tested_column", "signals")
_BUILT_IN: dict[str, Signal] = {"wastewater": Wastewater(), "survey": Survey()}
_FIELDS = ("day", "value", "tested", "below_limit")
_LAYOUT = {"date_column", "year_column", "month_column", "where", "date_format", "weeks"}
_LAYOUT |= {"sheet", "encoding", "separator", "decimal"}
_NO_READING = "there is no reading"
Remembered = Mapping[str, Mapping[str, Any]]


class Gathered(NamedTuple):
    evidence: dict[str, Evidence]  # by region; a region without any is left out
    remembered: Remembered  # plain JSON: the built-in signals' columns, and whether they are in the case file
    warnings: tuple[str, ...]


def rereadable(source: Any, options: Mapping[str, Any], remembered: Remembered | None = None) -> Any:
    """The case source, held in memory if it is a stream from which a signal's column must be read as well."""
    if not any(plan["in_case_file"] for plan in _plans(options, remembered or {}).values()):
        return source
    is_input = isinstance(source, str | os.PathLike) and str(source) == "-"
    if isinstance(source, pd.DataFrame | pd.Series) or not (is_input or hasattr(source, "read")):
        return source
    try:
        content = (sys.stdin.buffer if is_input else source).read(MAX_FILE_BYTES + 1)  # the reader refuses too much
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the cases: {error}.") from None
    kept = io.BytesIO(content.encode(errors="replace") if isinstance(content, str) else content)
    kept.name = "standard input" if is_input else getattr(source, "name", None)
    return kept


def gather_evidence(
    cases: Cases,
    source: Any,
    options: Mapping[str, Any],
    earlier: Mapping[str, Evidence] | None = None,
    remembered: Remembered | None = None,
) -> Gathered:
    """Each region's evidence, for a fit or for an update. Of `options`, only the EVIDENCE_OPTIONS are looked at.

    `cases` were read from `source`, which went through `rereadable` first. For an update, `cases` are the merged
    ones, `source` is the newer case file, and `earlier` and `remembered` are those of the earlier fit. A newer source
    may be a whole edition or only new rows: within the period that it spans, it replaces the earlier readings. A
    signal without a newer source keeps its readings, and a column of the case file is read again from `source`.
    """
    plans, own, warnings = _plans(options, remembered or {}), _own_signals(options.get("signals")), list[str]()
    before: dict[str, dict[str, Readings]] = {}
    signals = {signal.name: signal for signal in own}
    for region, evidence in (earlier or {}).items():
        for signal, readings in evidence.items():
            before.setdefault(signal.name, {})[region] = readings
            if isinstance(kept := signals.setdefault(signal.name, signal), AbsentSignal):
                raise kept.refusal()
    signals |= {name: _BUILT_IN[name] for name in plans}

    gathered: dict[str, dict[Signal, Readings]] = {}
    # A fixed order, so that an update that adds a signal equals a fresh fit.
    for name, signal in sorted(signals.items()):
        old, plan = before.get(name, {}), plans.get(name, {})
        given = source if plan.get("in_case_file") else options.get(name) if plan else own.get(signal)
        if given is None and not old:
            raise InputError(f"The signal {name!r} has no readings: give a file, a Series or a DataFrame.")
        found = {} if given is None else _read(signal, given, plan, cases, warnings, may_be_empty=bool(old))
        new = _match(name, found, cases, old, warnings)
        merged = {each: _merge(old.get(each), new.get(each)) for each in cases.as_read if each in old or each in new}
        for region, readings in _within_period(name, merged, cases, warnings).items():
            gathered.setdefault(region, {})[signal] = readings
    return Gathered(dict(gathered), plans, tuple(warnings))


def pack_evidence(evidence: Evidence) -> tuple[list[dict[str, Any]], dict[str, NDArray[Any]]]:
    """One region's evidence as plain JSON and named arrays, all of whose names start with "evidence_"."""
    description, arrays = [], dict[str, NDArray[Any]]()
    for index, (signal, readings) in enumerate(evidence.items()):
        entry: dict[str, Any] = {"name": signal.name, "dated": readings.dated}
        if signal.name not in _BUILT_IN:
            entry["parameters"] = [[name, *map(float, ends)] for name, ends in signal.parameters.items()]
            entry |= {"memory": list(signal.memory), "shown": shows_expected(signal)}
        description.append(entry)
        fields = {name: getattr(readings, name) for name in _FIELDS}
        arrays |= {f"evidence_{index}_{name}": values for name, values in fields.items() if values is not None}
    return description, arrays


def unpack_evidence(description: list[dict[str, Any]], arrays: Mapping[str, NDArray[Any]]) -> Evidence:
    """Undo `pack_evidence`; other arrays are passed over. A user's own signal comes back as an `AbsentSignal`.

    With that, tables, forecasts and scenarios work, and `gather_evidence` asks for the real one.
    """
    evidence = {}
    for index, entry in enumerate(description):
        signal = _BUILT_IN.get(entry["name"])
        if signal is None:
            parameters = {name: (low, high) for name, low, high in entry["parameters"]}
            signal = AbsentSignal(entry["name"], parameters, tuple(entry["memory"]), entry["shown"])
        fields: dict[str, Any] = {
            name: arrays[key] for name in _FIELDS if (key := f"evidence_{index}_{name}") in arrays
        }
        evidence[signal] = Readings(entry["dated"], **fields)
    return evidence


def readings_table(evidence: Evidence) -> pd.DataFrame:
    """`signal,date,value,below_limit`, in the unit of the variable `expected_<signal>`: a survey's is a share."""
    parts = [
        pd.DataFrame(
            {
                "signal": signal.name,
                "date": day_labels(each.day, each.dated),
                "value": each.value if each.tested is None else each.value / each.tested,
                "below_limit": False if each.below_limit is None else each.below_limit,
            }
        )
        for signal, each in evidence.items()
    ]
    empty = pd.DataFrame(columns=["signal", "date", "value", "below_limit"])
    return pd.concat(parts, ignore_index=True) if parts else empty


def _plans(options: Mapping[str, Any], remembered: Remembered) -> dict[str, dict[str, Any]]:
    """Where each built-in signal that is in use is read from."""
    plans = {}
    for name in _BUILT_IN:
        named = {"value_column": options.get(f"{name}_column")}
        named["tested_column"] = options.get("tested_column") if name == "survey" else None
        columns = {role: str(column) for role, column in named.items() if column is not None}
        has_file, old = options.get(name) is not None, remembered.get(name, {})
        if has_file or columns or old:
            in_case_file = not has_file and (bool(columns) or old["in_case_file"])
            same_place = old.get("in_case_file") == in_case_file
            plans[name] = {**(old if same_place else {}), **columns, "in_case_file": in_case_file}
    return plans


def _own_signals(given: Any) -> Mapping[Signal, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(signal, Signal) for signal in given):
        raise InputError("Give signals as {MySignal(): readings}, where MySignal is a subclass of episieve.Signal.")
    check_signals([*_BUILT_IN.values(), *given])
    return given


def _read(
    signal: Signal, source: Any, plan: Mapping[str, Any], cases: Cases, warnings: list[str], may_be_empty: bool
) -> dict[str | None, Readings]:
    column = f"--{signal.name}-column" if plan else "a table of only that column and the dates"
    options = {role: plan.get(role) for role in ("value_column", "tested_column")}
    if plan.get("in_case_file"):
        if isinstance(source, Cases):
            raise InputError(f"Cases that are already read hold no column for {signal.name}: pass the file or table.")
        if any(name and match_name(name, [cases.options.cases_column or ""]) for name in options.values()):
            raise InputError(f"A column of the {signal.name} is also read as the cases: give another --cases-column.")
        options |= cases.options.model_dump(include=_LAYOUT)
        options["region_column"] = cases.options.region_column or NO_COLUMN
    found: list[str] = []
    try:
        readings = read_readings(_rewound(source), survey=isinstance(signal, Survey), warnings=found, **options)
    except InputError as error:
        if may_be_empty and _is_empty(source, options, error):
            return {}
        text = str(error)
        if not plan.get("in_case_file") and re.search(r" --\w", text):
            text += " (Input options apply only to the case file: mend this one itself.)"
        text = text.replace("value_column", column).replace("tested_column", "--tested-column")
        raise InputError(f"The {signal.name} readings: {text}") from None
    warnings += [each for each in found if each not in cases.warnings]
    if any(each.dated != cases.dated for each in readings.values()):
        raise InputError(f"The cases and the {signal.name} readings must both have dates, or both day numbers.")
    if isinstance(signal, Wastewater) and any(map(_zeros_are_gaps, readings.values())):
        warnings.append(
            "Most of the high wastewater loads are followed by a 0, which is read as below the detection limit. "
            "If 0 stands for no sample, leave those cells empty."
        )
    return readings


def _rewound(source: Any) -> Any:
    if isinstance(source, io.BytesIO):
        source.seek(0)
    return source


def _is_empty(source: Any, options: Mapping[str, Any], error: InputError) -> bool:
    """New rows may hold no reading. A survey's other column then cannot be found, so try the named one alone."""
    named = [options[role] for role in ("value_column", "tested_column") if options[role]]
    if len(named) == 1 and _NO_READING not in str(error):
        try:
            read_readings(_rewound(source), **{**options, "value_column": named[0], "tested_column": None})
        except InputError as alone:
            error = alone
    return _NO_READING in str(error)


def _zeros_are_gaps(readings: Readings) -> bool:
    positive = readings.value[readings.value > 0]
    return positive.size > 5 and bool(np.median(readings.value[1:][readings.value[:-1] >= np.median(positive)]) == 0)


def _match(
    name: str, found: Mapping[str | None, Readings], cases: Cases, old: Mapping[str, Readings], warnings: list[str]
) -> dict[str, Readings]:
    regions, labels = list(cases.as_read), [label for label in found if label is not None]
    if None in found and len(regions) > 1:
        raise InputError(
            f"The {name} readings name no region, and the cases have {len(regions)}. "
            "Choose the one that they belong to with --region, or add a column `region` to them."
        )
    if None in found or (len(found) == 1 and regions == [ONLY_REGION]):
        return {regions[0]: next(iter(found.values()))}
    matched = {region: found[label] for region in regions if (label := match_name(region, labels)) is not None}
    # A newer case file may well hold rows only for regions that were not chosen.
    if found and not matched and not (old and cases.options.region):
        raise InputError(
            f"The {name} readings are for {listing(labels, 5)}, and the cases for {listing(regions, 5)}. "
            "Spell the regions alike in both, or keep the readings of one region and drop their region column."
        )
    if lacking := [region for region in regions if region not in matched and region not in old]:
        spare = [label for label in labels if not any(found[label] is each for each in matched.values())]
        unused = f" Those of {listing(spare, 5)} are not used." if spare else ""
        warnings.append(f"There are no {name} readings for {listing(lacking, 5)}.{unused}")
    elif found and not matched:
        warnings.append(f"The newer {name} readings are for {listing(labels, 5)}, and are not used.")
    return matched


def _merge(old: Readings | None, new: Readings | None) -> Readings:
    if old is None or new is None:
        return next(each for each in (old, new) if each is not None)
    parts = _rows(old, old.day < new.day[0]), new, _rows(old, old.day > new.day[-1])
    names = [name for name in _FIELDS if getattr(new, name) is not None]
    fields: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return replace(new, **fields)


def _rows(readings: Readings, kept: NDArray[np.bool_]) -> Readings:
    fields = {name: values[kept] for name in _FIELDS if (values := getattr(readings, name)) is not None}
    return replace(readings, **fields)


def _within_period(name: str, found: dict[str, Readings], cases: Cases, warnings: list[str]) -> dict[str, Readings]:
    """A region keeps its signal even if --end leaves no reading, so that a later end changes no earlier day."""
    first = min(int(each.day[0] - each.span[0] + 1) for each in cases.series.values())
    if (days := [each.day[-1] for each in found.values() if each.day.size]) and max(days) < first:
        raise InputError(
            f"The {name} readings end on {day_text(max(days), cases.dated)}, before the cases start on "
            f"{day_text(first, cases.dated)}. Check their dates and --start, or leave them out."
        )
    if cases.options.end is None:
        return found
    end = parse_day(cases.options.end, cases.dated, "--end")
    found = {region: _rows(each, each.day <= end) for region, each in found.items()}
    if not any(each.day.size for each in found.values()):
        warnings.append(f"All {name} readings are later than --end {cases.options.end}.")
    return found
