"""What an input holds and the system does not use. `check` names it all, and what may matter gets a warning."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..checks.errors import listed, warn


@dataclass
class Omissions:
    """The record of one file.

    Attributes:
        source: What warnings call the file.
        places: The sheets, rows, cells and runs of text that were left out, by the reason.
    """

    source: str
    places: dict[str, list[str]] = field(default_factory=dict)

    def add(self, places: Sequence[str], reason: str, mend: str | None = None) -> None:
        """Records `places`. `reason` completes "it was left out, as ...". With a `mend`, that is a warning too."""
        if places:
            self.places.setdefault(reason, []).extend(places)
            if mend:
                warn(f"{self.source}: {_were(places)} left out, as {reason}. {mend}")

    def doubt(self, places: Sequence[str], reason: str, mend: str) -> None:
        """Warns of `places` that were not left out. `reason` completes "it was counted, although ..."."""
        if places:
            warn(f"{self.source}: {_were(places)} counted, although {reason}. {mend}")


def _were(places: Sequence[str]) -> str:
    return f"{listed(places)} {'was' if len(places) == 1 else 'were each'}"
