"""The record of a run that a result shows: when the best improved, and what each stage took."""

from typing import NamedTuple

from .budget import Budget


class Record(NamedTuple):
    """A feasible `F` that beat all before it, with the evaluations and seconds until then."""

    f: float
    evaluations: int
    seconds: float


class StageTotal(NamedTuple):
    """The best `F` of a stage until the next first began, and the evaluations and seconds of all its turns."""

    f: float | None
    evaluations: int
    seconds: float


class RunLog:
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
        before = self.stages.setdefault(stage, StageTotal(None, 0, 0.0))
        self.stages[stage] = StageTotal(
            self.best if stage == list(self.stages)[-1] else before.f,
            before.evaluations + budget.evaluations - self._evaluations,
            before.seconds + budget.seconds - self._seconds,
        )
        self._evaluations, self._seconds = budget.evaluations, budget.seconds
