"""Changes of the number infectious that are not transmission: a restart, and a trade against ascertainment."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from episieve.maths.arrays import Doubles, Keys
from episieve.model import tuning
from episieve.model.parts.ascertainment import level_normals, level_uniforms
from episieve.model.parts.part import Block
from episieve.model.streams.signal import AnchoredSignal, Reading

if TYPE_CHECKING:
    from episieve.model.assembly import Model


def restart(model: "Model", block: Block, cases: float, keys: Keys) -> None:
    """Set the number infectious to what `cases` a day imply. The transmission rate stays: a shift is not growth."""
    rates, ascertainment = model.rates, model.settings.counts_per_infection
    for group, key in enumerate(keys):
        rows = {name: row[group] for name, row in block.rows.items()}
        spread = np.random.default_rng(~key).lognormal(0, tuning.LEVEL_DEVIATION, rows["infectious"].size)
        infectious = spread * cases / (ascertainment * rates.removal)
        if "log_detection" in rows:
            log_detection = np.log((infectious + 1e-9) / (rows["infectious"] + 1e-9))
            shift = np.median(log_detection - rows["log_detection"])
            if abs(shift) < tuning.LARGEST_DETECTION_SHIFT and np.median(log_detection) < -math.log(ascertainment):
                rows["log_detection"][:] = log_detection
                continue
            infectious /= np.exp(rows["log_detection"])
        rows["infectious"][:] = np.minimum(infectious, rates.population)
        np.minimum(rows["removed"], rates.population - rows["infectious"], out=rows["removed"])
        for part in model.parts:
            part.settle(block._replace(rows=rows))


def spread_level(model: "Model", block: Block, readings: Sequence[Reading | None], keys: Keys) -> None:
    """Before a survey's first reading, spread the particles over ascertainments, which cases cannot tell apart.

    Otherwise only a spurious burst of transmission could mend a wrong starting ascertainment.
    """
    pairs = zip(model.signals, readings, strict=True)
    if any(reading and stream.signal.absolute and reading.gap == math.inf for stream, reading in pairs):
        normals = level_normals(keys, block.rows["infectious"].shape[1])
        shift_level(model, block, tuning.ASCERTAINMENT_DEVIATION * normals)


def anchor_level(model: "Model", block: Block, readings: Sequence[Reading | None], keys: Keys) -> None:
    """After a reading with an unknown scale, draw afresh whether ascertainment has changed, and the level if so."""
    if any(each.signal.absolute for each in model.signals):
        return
    members, steady = block.rows["infectious"].shape[1], block.rows["steady"]
    for stream, reading in zip(model.signals, readings, strict=True):
        if reading and isinstance(signal := stream.signal, AnchoredSignal):
            if model.settings.ascertainment_drift is None:
                drifting = np.maximum(signal.chance_of_change(stream.view(block)), tuning.FEWEST_DRIFTING)
                steady[:] = level_uniforms(keys, members) > drifting
            drawn = signal.redraw_level(stream.view(block), level_normals(keys, members))
            shift_level(model, block, np.where(steady, block.rows["log_detection"], drawn))


def shift_level(model: "Model", block: Block, log_factor: Doubles) -> None:
    """Multiply the infected by a factor and divide ascertainment by it, which leaves the expected reports the same.

    At most everyone is infected, and at most every infection reported.
    """
    rows = block.rows
    least = rows["log_detection"] + math.log(model.settings.counts_per_infection)
    most = np.log(np.maximum(model.rates.population - rows["removed"], 1) / np.maximum(rows["infectious"], 1))
    applied = np.minimum(least + np.abs(log_factor - least), most)
    rows["log_detection"][:] -= applied
    for part in model.parts:
        part.rescale(block, applied)
