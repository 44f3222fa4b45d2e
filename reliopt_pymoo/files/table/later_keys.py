"""Columns that only format 3 gives a meaning, such as Lead time or Voting.

Tables carry no format, and many older ones have such a column for their own ends. So it counts only where the rest of
the table gives its model something to work on.
"""

import re
from collections.abc import Sequence

from ...checks.errors import InputError, shown, warn
from ...checks.units import own_unit
from ...model.reading.description import measure_of
from ...redundancy.forms import CHANNEL, FORM_OF_KEY
from ..grids.cells import Row, text_of
from ..quantities import MONEY, options_in
from .columns import DESCRIPTIVE, UNUSED, Columns
from .context import Context

_OF_CHANNELS = ("lambda_dd", "lambda_s", "proof_test_coverage", "overhaul_interval", "min_fault_tolerance")
_FIELD_DATA = ("failures", "exposure")
_COUNTS_BESIDE = {
    "failures": "exposure",
    "exposure": "failures",
    "maintenance_interval": "maintenance_time",
    "maintenance_time": "maintenance_interval",
    "replacement_age": "replacement_time",
    "lead_time": "max_spares",
    **dict.fromkeys((*_OF_CHANNELS, "common_cause_detected"), CHANNEL),
}
_OF_REPAIR = ("lead_time", "maintenance_interval", "maintenance_time", "replacement_age", "replacement_time")


def settle_votes(columns: Columns, rows: Sequence[Row], context: Context) -> None:
    """Beside `lambda_du`, 2oo3 is the vote of a safety function. Elsewhere it is a scheme of redundancy."""
    has_channels = columns.first(CHANNEL) or CHANNEL in context.defaults
    for column in columns.having("voting", "redundancy"):
        votes = (vote for cell in set(column.filled(rows)) for vote in options_in("voting", text_of(cell)))
        is_voting = column.role == "voting" or all(re.fullmatch(r"\d+oo\d+", vote) for vote in votes)
        column.role = "voting" if has_channels and is_voting else "redundancy"
    for column in columns.having("beta") if has_channels else ():
        column.role = "common_cause"
    for column in columns.having("unreliability") if has_channels else ():
        column.role = UNUSED  # it is worked out anew


def pass_over_idle(columns: Columns, rows: Sequence[Row], context: Context, source: str) -> None:
    """Leaves out each such column that may be meant for other ends, unless the system says that it is of format 3."""
    given = {*context.defaults, *(column.role for column in columns)}
    measure = measure_of(context.keys, given, list(filter(context.is_own, given)))
    other_lives = columns.having(*FORM_OF_KEY.keys() - set(_FIELD_DATA))
    all_have_others = all(any(row.at(column.index) is not None for column in other_lives) for row in rows)
    for column in columns.having(*_COUNTS_BESIDE, *_OF_REPAIR) if context.keys.get("format") != 3 else ():
        if column.role in _OF_REPAIR and not measure.repairable:
            cause = "it counts only where units are repaired. Give mttr and no mission time"
        elif (needed := _COUNTS_BESIDE.get(column.role, column.role)) not in given:
            cause = f"it counts only beside {needed}. Add that"
        elif column.role in _FIELD_DATA and all_have_others:
            cause = "every row gives other failure data. Remove those"
        else:
            continue
        warn(f"{source}: the column {shown(column.header)} was left out, as {cause}, or add (ignore) to its header.")
        column.role, column.ignored = DESCRIPTIVE, True


def warn_of_plain_pfds(columns: Columns, source: str) -> None:
    """The PFD of a voted group does not follow from that of one channel."""
    for column in columns.having("unreliability"):
        if re.search("pfd|demand", column.heading.word):
            warn(
                f"{source}: the column {shown(column.header)} was read as independent probabilities of failure. "
                "Channels that are tested together fail together far more often, so for a safety function give "
                "lambda_du, proof test interval and voting. Otherwise head the column unreliability."
            )


def check_one_currency(units: dict[str, str], context: Context) -> None:
    """Costs are added up over a service life, and nothing converts them."""
    summed = [name for name in MONEY if name in units and (name != "cost" or "service_life" in context.keys)]
    for name in summed:
        if own_unit(units[name]) != own_unit(units[summed[0]]):
            first = f"{summed[0]} is in {shown(units[summed[0]])}"
            raise InputError(f"{name} is in {shown(units[name])}, but {first}, and they are added up. Convert one.")
