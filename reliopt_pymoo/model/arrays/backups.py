"""`standby(p, main, backup)`: a backup of another kind, which waits cold until the main has failed."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...checks.errors import InputError, warn
from ...numeric.arrays import FloatArray
from ...numeric.convolution import ENDED, Rounded, SumOverTime, Tails, sums_ended
from ...structure.gates import Gate, Item, Standby, is_module, names_under
from ...structure.layout import Layout, without_standby
from .blocks import Block
from .events import switch_event

_REMEMBERED_LIVES, _REMEMBERED_PAIRS = 400, 200_000
_Counts = tuple[float, ...]


class Backup:
    """Over a mission, where the two lives add up if the switch-over succeeds. `main` and `backup` are block numbers."""

    def __init__(self, blocks: Sequence[Block], main: int, backup: int, switch: float, mission_time: float) -> None:
        self.main, self.backup, self.switch = main, backup, switch
        self._blocks, self._mission_time = {main: blocks[main], backup: blocks[backup]}, mission_time
        self._lives: dict[tuple[int, _Counts], Rounded] = {}
        self._failures: dict[tuple[_Counts, _Counts], float] = {}

    def failure(self, main_counts: FloatArray, backup_counts: FloatArray) -> FloatArray:
        """Probability that the pair fails in the mission, from `counts[design, kind]` of each."""
        if len(self._failures) > _REMEMBERED_PAIRS:
            self._failures.clear()
        pairs = list(zip(map(tuple, main_counts.tolist()), map(tuple, backup_counts.tolist()), strict=True))
        for pair in pairs:
            if pair not in self._failures:
                self._failures[pair] = self._failure(*pair)
        return np.array([self._failures[pair] for pair in pairs], dtype=float)

    def over_time(self, main_counts: FloatArray, backup_counts: FloatArray) -> Tails:
        """The tails of the life of the pair, in one design."""
        main, backup = self._life(self.main, tuple(main_counts)), self._life(self.backup, tuple(backup_counts))
        if not backup_counts.any():
            return main.tails
        return SumOverTime(main.tails, backup.tails, np.array([1 - self.switch, self.switch]))

    def _failure(self, main_counts: _Counts, backup_counts: _Counts) -> float:
        main, backup = self._life(self.main, main_counts), self._life(self.backup, backup_counts)
        start_and_end = np.array([0.0, self._mission_time])
        main_absent, main_fails = main.tails(start_and_end)[ENDED]
        backup_absent, backup_fails = backup.tails(start_and_end)[ENDED]
        if backup_absent == 1:
            return main_fails
        both = backup_fails if main_absent == 1 else sums_ended([main], backup, 1)[0].item()
        return min((1 - self.switch) * main_fails + self.switch * both, main_fails)

    def _life(self, block: int, counts: _Counts) -> Rounded:
        if (block, counts) not in self._lives:
            if len(self._lives) > _REMEMBERED_LIVES:
                self._lives.clear()
            tails = partial(self._blocks[block].tails, np.array(counts), self._mission_time)
            self._lives[block, counts] = Rounded(tails, self._mission_time)
        return self._lives[block, counts]


def with_switches(layout: Layout, names: set[str]) -> tuple[Layout, list[Block]]:
    """Under repair a standby gate is `parallel(main, series(switch, backup))`. Gives that layout and the switches."""
    switches: list[Block] = []

    def rewrite(gate: Standby) -> Item:
        if gate.switch == 1:
            return Gate(1, gate.inputs, gate.name)
        switches.append(switch_event(gate.switch, names_under(gate.backup), names))
        return Gate(1, (gate.main, Gate(2, (switches[-1].name, gate.backup))), gate.name)

    return without_standby(layout, rewrite), switches


def with_backups(layout: Layout, blocks: Sequence[Block], mission_time: float | None) -> tuple[Layout, list[Backup]]:
    """Over a mission a standby gate is a `Backup`, and stands in the layout as `parallel(main, backup)`."""
    index = {block.name: number for number, block in enumerate(blocks)}
    parents = {block.parent for block in blocks}
    backups: list[Backup] = []

    def rewrite(gate: Standby) -> Item:
        main, backup = gate.inputs
        assert isinstance(layout, Gate | Standby)
        refused = "structure: over a mission, standby(p, main, backup) is modelled"
        if not (isinstance(main, str) and isinstance(backup, str)):
            mend = "Give each one subsystem, with as many units as it needs, or judge the system by its availability."
            raise InputError(f"{refused} for two subsystems, not for gates. {mend}")
        if main == backup or not is_module(layout, gate):
            mend = "To use the pair in several places, make it a subdiagram."
            raise InputError(f"{refused} only if {main!r} and {backup!r} stand nowhere else. {mend}")
        for name in (main, backup):
            block = blocks[index[name]]
            if (
                name in parents
                or block.train
                or any(unit.life.continuous or unit.life.imprecise for unit in block.units)
            ):
                what = "a module or a train, variable or imprecise"
                raise InputError(f"{refused} for plain lives only, but {name!r} is {what}.")
        if any(unit.keys.get("dormancy") for unit in blocks[index[backup]].units):
            warn(
                f"{backup!r} waits cold in standby(...), so its dormancy counts only once it has taken over. For a "
                "spare that can fail while it waits, write parallel(...), or make both one subsystem with standby = "
                '"warm".'
            )
        backups.append(Backup(blocks, index[main], index[backup], gate.switch, mission_time or 1.0))
        return Gate(1, gate.inputs, gate.name)

    return without_standby(layout, rewrite), backups
