"""The rows and the columns of a file that were not read, each with its reason."""

import numpy as np

from episieve.data.cells.names import meanings
from episieve.data.cells.numbers import is_missing, is_numeric
from episieve.data.layout.columns import measure_columns
from episieve.data.layout.dated_rows import holds_dates
from episieve.data.layout.entries import Entries
from episieve.maths.arrays import Mask
from episieve.text.words import listing


def not_read(entries: Entries, chosen: Mask) -> tuple[str, ...]:
    """`chosen` are the entries of the wanted regions."""
    table, options = entries.table, entries.options
    used, read = (np.count_nonzero(np.bincount(each)) for each in (entries.row, entries.row[chosen]))
    left = {
        "of parts whose total has a row of its own": len(table) - used,
        "of other regions" if options.region else "with no region": used - read,
    }
    rows = [f"{table.rows_text(int(number))} {reason}" for reason, number in left.items() if number]
    taken = entries.used | {condition.partition("=")[0].strip() for condition in options.where}
    measures, columns = measure_columns(table, taken), dict[str, list[str]]()
    for name in table.own_names:
        if name in taken:
            continue
        if all(map(is_missing, table[name].texts)):
            reason = "empty"
        elif holds_dates(table[name], options):
            reason = "further dates (--date-column, --report-date-column)"
        elif name not in measures:
            reason = "codes or other labels" if is_numeric(table[name]) else "text"
        elif meanings(name) & {"rate", "average"}:
            reason = "rates or averages (--cases-column with --share or --daily-mean)"
        else:
            reason = "other figures (--cases-column, --secondary-column)"
        columns.setdefault(reason, []).append(name)
    return (*table.set_aside, *rows, *(f"{reason}: {listing(names, 40)}" for reason, names in columns.items()))
