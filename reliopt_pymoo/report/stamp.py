"""When a report was written, by what and from what. JSON and CSV have no such line, so they stay reproducible."""

import datetime
import os

from .._version import __version__
from ..results.outcome import Outcome


def stamp(outcome: Outcome) -> str:
    """`Written on 2026-03-14 by reliopt-pymoo 0.3.0 from plant.xlsx.` `SOURCE_DATE_EPOCH` fixes the date."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    when = datetime.datetime.fromtimestamp(int(epoch), datetime.UTC) if epoch.isdecimal() else datetime.datetime.now()
    origin = outcome.system.origin if hasattr(outcome, "system") else None
    return f"Written on {when:%Y-%m-%d} by reliopt-pymoo {__version__}{f' from {origin}' if origin else ''}."
