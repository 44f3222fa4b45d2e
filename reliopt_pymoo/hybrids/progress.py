"""The record of a run that a result shows: when the best improved, and what each stage took."""

from typing import NamedTuple

from .budget import Budget


class Record(NamedTuple):
    """A feasible `F` that beat all before it, with the evaluations and seconds until then."""

    f: float
    evaluations: int
    seconds: float


class StageTotal(NamedTuple):
    """All the turns of one stage: the best `F` after its first and its last, and their evaluations and seconds."""

    first: float | None
    last: float | None
    evaluations: int
    seconds: float


class Progress:
    """`records` are in order, and `stages` by name in the order of their first turns."""

    def __init__(self) -> None:
        self.records: list[Record] = []
        self.stages: dict[str, StageTotal] = {}
        self._evaluations, self._seconds = 0, 0.0  # at the end of the last turn

    @property
    def best(self) -> float | None:
        """The least feasible `F` so far."""
        return self.records[-1].f if self.records else None

    def offer(self, record: Record) -> None:
        """Keeps a `record` if it is the best so far."""
        if self.best is None or record.f < self.best:
            self.records.append(record)

    def end_turn(self, stage: str, budget: Budget) -> None:
        """Charges a `stage` with what was spent of the `budget` since the last turn."""
        before = self.stages.get(stage, StageTotal(self.best, None, 0, 0.0))
        evaluations = before.evaluations + budget.evaluations - self._evaluations
        seconds = before.seconds + budget.seconds - self._seconds
        self.stages[stage] = StageTotal(before.first, self.best, evaluations, seconds)
        self._evaluations, self._seconds = budget.evaluations, budget.seconds
