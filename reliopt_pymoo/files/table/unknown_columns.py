"""The columns whose headers are not understood: only a descriptive one is passed over in silence."""

import re
from collections.abc import Sequence

from ...checks.errors import InputError, shown
from ..grids.cells import Row
from . import spellings
from .columns import DESCRIPTIVE, EMPTY, UNUSED, Columns
from .headers import (
    Headers,
    is_commentary,
    is_descriptive,
    nearest,
    squeezed,
    word_set,
    words_of,
)
from .schemes import read_scheme

_MISSPELT = 0.85
_OF_MONEY = {"cost", "costs", "price", "kosten", "cout", "coste", "costo"}
_RENAME = 'Rename it, or pass --column "{header}=NEW"; "{header}=ignore" leaves it out.'


def settle_unused(columns: Columns, rows: Sequence[Row], headers: Headers) -> None:
    """Refuses each unknown column that looks as if it changed the meaning, and marks those that cannot."""
    for column in columns.having(UNUSED):
        header = headers.meant(column.header)
        if not column.filled(rows):
            column.role = EMPTY
        if column.role == EMPTY or column.heading.key:
            continue
        is_numeric = column.is_numeric(rows)
        if (is_numeric or not is_commentary(header)) and (key := _meaning_suspected(header)):
            raise InputError(
                f"the column {shown(column.header)} seems to give {key}, which changes the system, but its header is "
                f"not understood. {_RENAME.format(header=column.header)}"
            )
        # The last word says what a number is: a Quality factor changes the figures, and a Cost centre does not.
        if is_descriptive(header.split()[-1] if is_numeric and header else header):
            column.role = DESCRIPTIVE
    for column in columns.having("length"):
        if not any(other.per_length for other in columns):
            column.role = DESCRIPTIVE


def _meaning_suspected(header: str) -> str | None:
    words = set(words_of(header))
    if words & _OF_MONEY or "date" in words:
        return None
    if re.match(r"(?i)(number|no\.?|#) of (?!failures)|number$", header):
        return "a number of units"
    if read_scheme(header):
        return "redundancy"
    near = nearest(header, _MISSPELT)
    for key, signs in spellings.CHANGES_THE_MEANING.items():
        if words & word_set(signs) or (near and squeezed(near) in word_set(signs)):
            return key
    return None
