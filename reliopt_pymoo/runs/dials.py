"""An input as something to turn by a factor, and a design carried over to the system that results."""

from collections import Counter

from ..checks.errors import InputError, quietly
from ..model.arrays.blocks import members_of
from ..model.designs import DesignDict, restated
from ..model.evaluation import Evaluation, evaluated
from ..model.inputs import PROBABILITIES_OF_SUCCESS, Factor, Input, holders, kind_of
from ..model.reading.keys import KEYS
from ..model.system import System
from ..redundancy.forms import FORM_OF_KEY
from ..redundancy.life import Life
from ..wording.inputs import Varied


class Dial:
    """The input of a `system` that has this `name`."""

    def __init__(self, system: System, name: str) -> None:
        self.system, self.name = system, name
        self._input = given = Input(system.description, name)
        if kind_of(given.key) == "count":
            raise InputError(f"{given.key} is a whole number, which a factor cannot move. Sweep it with --vary.")
        if any(len(block.decisions.get(given.key, ())) > 1 for block in system.hardware.subsystems):
            raise InputError(f"the solver chooses {given.key} from a list, so a factor cannot move it. Give one value.")
        given.changed(Factor(1.0))  # this refuses what a factor cannot scale
        self._value, self._complement = given.value, given.key in PROBABILITIES_OF_SUCCESS
        if self._value == (1 if self._complement else 0):
            raise InputError(f"it is {self._value:g}, which no factor moves. Sweep it with --vary.")
        self.varied: Varied = "factor" if self._value is None else "input"

    def down_and_up(self, factor: float) -> tuple[float, float]:
        """The factors that lower its `value_at`, and that raise it."""
        return (factor, 1 / factor) if self._complement and self._value is not None else (1 / factor, factor)

    def value_at(self, times: float) -> float:
        """Its value after a factor, or that factor if it has no one value. A probability stops at 0 and at 1."""
        if self._value is None:
            return times
        value = Factor(times, self._complement).of(self._value)
        return min(value, 1.0) if kind_of(self._input.key) == "probability" else value

    def turned(self, times: float) -> System:
        """The system after a factor. It raises `InputError` if the system cannot have that value."""
        with quietly():  # they have been given for the system as it is
            change = Factor(times, self._complement) if self._value is None else self.value_at(times)
            return self.system.with_inputs({self.name: change})


def default_inputs(system: System) -> list[str]:
    """The names of each subsystem's failure data, repair and lead time and cost, or of a part's where it gives its own.

    Subsystems with a common cause have one life, so they move together.
    """
    blocks = [inner for block in system.hardware.blocks for inner in (block, *members_of(block))]
    lives = {(block.name, unit.part): unit.life for block in blocks for unit in block.units}
    groups = [group["subsystems"] for group in system.keys.get("common_cause", ())]
    together = {name: "+".join(group) for group in groups for name in group}
    everywhere = list(holders(system.description))
    found = [holder for holder in everywhere if (holder.subsystem, holder.part) in lives]
    parts = Counter(holder.subsystem for holder in everywhere)
    own = {(holder.subsystem, key) for holder in found if parts[holder.subsystem] > 1 for key in holder.own}
    names = []
    for holder in found:
        life = lives[holder.subsystem, holder.part]
        for key in holder.keys:
            owner = f"{holder.subsystem}/{holder.part}" if (holder.subsystem, key) in own else holder.subsystem
            if _is_failure_data(key, life):
                names.append(f"{together.get(holder.subsystem, owner)}.{key}")
            elif key == "lead_time" or (key == "cost" and key in system.resources):
                names.append(f"{owner}.{key}")
    return [name for name in dict.fromkeys(names) if _turns(system, name)]


def _is_failure_data(key: str, life: Life) -> bool:
    if key in FORM_OF_KEY:
        return (
            FORM_OF_KEY[key] == life.form and not life.continuous and KEYS[key].kind in ("time", "rate", "probability")
        )
    return life.mttr is not None if key == "mttr" else key in KEYS and KEYS[key].kind == "rate"


def _turns(system: System, name: str) -> bool:
    try:
        Dial(system, name)
    except InputError:
        return False
    return True


def carried_over(design: DesignDict, system: System) -> Evaluation | None:
    """The same units in a changed `system`, or None if they are no design of it."""
    fixed, entries = set(restated(system.hardware, design)), {}
    for block in system.hardware.subsystems:
        given = [key for key, values in block.decisions.items() if len(values) == 1]  # and so follow their input
        given += [system.measure.name] if block.name in fixed else []
        entries[block.name] = {key: value for key, value in design[block.name].items() if key not in given}
    try:
        return evaluated(system, entries)
    except InputError:
        return None
