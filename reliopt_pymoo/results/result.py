"""The result of solving one system."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from .._version import __version__
from ..checks.errors import listed
from ..model.designs import DesignDict
from ..model.evaluation import Evaluation
from ..model.system import FORMAT, System
from ..wording.cells import Probability, text_of
from ..wording.gains import headroom_warning
from ..wording.quantities import Wording
from .assessment import Assessment
from .findings import Generation, Headroom, Improvement, NextStep, Remedy, Stage, TradeOff, Upgrade, Worth
from .outcome import Outcome
from .records import plain_options
from .stored import stored_fields

__all__ = ["Generation", "Improvement", "Remedy", "Result", "Stage", "Worth"]


@dataclass(eq=False, repr=False)
class Result(Outcome):
    """What `solve` gives. Without a design, `best` and the figures are None.

    `worth`, `next_steps`, `upgrade`, `headroom` and `trade_off` each solve again when they are first read.

    Attributes:
        system: The system that was solved.
        method: The name of the method.
        seed: That of its random numbers.
        status: `optimal` (proved), `feasible`, `infeasible` (proved) or `unknown`.
        best: The design, with its analyses.
        bound: No design has a better objective than this. None without a proof.
        gap: From the objective to the bound, relative to the probability of failure or else to the objective.
        reason: Why there is no proof.
        options: Those given to the method.
        stages: What each stage of the run achieved.
        alternatives: The best designs with distinct counts, best first, where more than one was asked for.
        closest: Without a design, the one found that breaks the limits least.
        remedies: Without a design, how far each limit alone must move.
        history: Each generation of the search.
        improvements: When the run found each better design.
        conflicting_rules: Without a design, rules that none can keep together.
        conflict_with_limits: Whether those rules could be kept under other limits.
        run_warnings: The warnings that the run gave. `warnings` has them all.
        answers: For runs: each of the fields that solve again, or else the function that works it out.
    """

    system: System
    method: str
    seed: int
    status: str
    best: Assessment | None
    bound: float | None = None
    gap: float | None = None
    reason: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    stages: Sequence[Stage] = ()
    alternatives: Sequence[Evaluation] = ()
    closest: Assessment | None = None
    remedies: Mapping[str, Remedy] = field(default_factory=dict)
    history: Sequence[Generation] = ()
    improvements: Sequence[Improvement] = ()
    conflicting_rules: Sequence[str] = ()
    conflict_with_limits: bool = False
    run_warnings: list[str] = field(default_factory=list)
    answers: dict[str, Any] = field(default_factory=dict)

    def _answer(self, name: str) -> Any:
        if callable(self.answers.get(name)):
            self.answers[name] = self.answers[name]()
        return self.answers.get(name)

    @property
    def objective(self) -> float | None:
        """The figure that the goal asks for."""
        return self.best.objective if self.best else None

    @property
    def reliability(self) -> float | None:
        """The probability of lasting the mission. A repairable system has `availability` instead."""
        return self.best.reliability if self.best else None

    @property
    def unreliability(self) -> float | None:
        """The probability of failing in the mission, with all its digits."""
        return self.best.unreliability if self.best else None

    @property
    def availability(self) -> float | None:
        """The share of the time for which a repairable system works."""
        return self.best.availability if self.best else None

    @property
    def unavailability(self) -> float | None:
        """The share of the time for which a repairable system is down, with all its digits."""
        return self.best.unavailability if self.best else None

    @property
    def downtime(self) -> float | None:
        """The hours a year for which a repairable system is down."""
        return self.best.downtime if self.best else None

    @property
    def pfd(self) -> float | None:
        """The average probability that a safety function fails on demand."""
        return self.best.pfd if self.best else None

    @property
    def life_cycle_cost(self) -> float | None:
        """The cost over the service life, at its present value. None without a `service_life`."""
        return self.best.life_cycle_cost if self.best else None

    @property
    def success(self) -> float | None:
        """The reliability, or of a repairable system the availability."""
        return self.best.success if self.best else None

    @property
    def failure(self) -> float | None:
        """One minus `success`, with all its digits."""
        return self.best.failure if self.best else None

    @property
    def resources(self) -> dict[str, float] | None:
        """The total of each resource."""
        return self.best.resources if self.best else None

    @property
    def design(self) -> DesignDict | None:
        """For each subsystem its `units`, and where they apply its `parts`, `running` and a unit's reliability."""
        return self.best.design if self.best else None

    @property
    def satisfaction(self) -> dict[str, float] | None:
        """How far each fuzzy goal is satisfied, from 0 to 1."""
        return self.best.satisfaction if self.best else None

    @property
    def worth(self) -> Mapping[str, Worth]:
        """For each limit, what a small easing of it would buy. It solves again when it is first read."""
        return self._answer("worth") or {}

    @property
    def next_steps(self) -> Mapping[str, NextStep]:
        """For each limit, the least easing that buys a better design. It solves again when it is first read."""
        return self._answer("next_steps") or {}

    @property
    def upgrade(self) -> Upgrade | None:
        """The cheapest design that fails a fifth less often. It solves again when it is first read."""
        return self._answer("upgrade")

    @property
    def headroom(self) -> Headroom | None:
        """A better design that only a default `max_units` rules out. It solves again when it is first read."""
        return self._answer("headroom")

    @property
    def trade_off(self) -> TradeOff | None:
        """The best designs on either side of this one. It solves again when it is first read."""
        return self._answer("trade_off")

    @property
    def headroom_warning(self) -> str | None:
        """The `headroom` as a sentence. It solves as that does."""
        room = self.headroom
        return headroom_warning(self.best, room.design, room.subsystems, Wording(self.system)) if room else None

    @property
    def warnings(self) -> list[str]:
        """Those of the system, of the design and of the run. It solves as `headroom` does."""
        found = [*(self.best or self.system).warnings, *self.run_warnings, self.headroom_warning]
        return list(dict.fromkeys(filter(None, found)))

    @property
    def decision(self) -> str:
        """The sentences with which its report opens. It solves as `headroom` does."""
        return Outcome.render(self, "opening")

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        """Why there is no proof, or no design."""
        notes = [f"No proof: {self.reason}."] if self.reason else []
        notes += self.conflicts
        if closest := self.closest:
            limits = []
            for name, use in closest.limits.items():
                kind = Probability if name == self.system.measure.floor else float
                limits += [] if use.met else [f"{name} ({text_of(kind(use.value))} against {text_of(kind(use.limit))})"]
            broken = [f"the limit on {' and '.join(limits)}"] * bool(limits) + closest.broken_rules
            notes.append(f"The closest design breaks {listed(broken)}.")
        return notes + self.hints

    @property
    def hints(self) -> list[str]:
        """For reports: where the closest design fails too often although it has all the units that it may."""
        closest = self.closest
        if closest is None or closest.assured_hazard <= self.system.assured_ceiling:
            return []
        blocks = self.system.hardware.subsystems
        full = [block.name for block in blocks if closest.design[block.name]["units"] == block.max_units]
        mend = "Raise that, or the stock, the voting or the table's Redundancy that sets it."
        return [f"It has max_units of {listed(full)}. {mend}"] if full else []

    @property
    def conflicts(self) -> list[str]:
        """For reports: the rules that no design can keep, and whether several limits must move together."""
        rules, sentences = self.conflicting_rules, []
        named = listed(rules) + " together" * (len(rules) > 1)
        if rules and not self.conflict_with_limits:
            return [f"No design can keep {named}, whatever the limits. Drop or change a rule."]
        if rules:
            sentences.append(f"The limits could be met, but not while keeping {named}.")
        if len(self.remedies) > 1 and all(x.needed is None and x.proved for x in self.remedies.values()):
            sentences.append("No one limit can be eased enough: several must move together.")
        return sentences

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every digit. It solves as `worth`, `next_steps`, `upgrade` and `headroom` do."""
        document: dict[str, Any] = {"format": FORMAT, "system": self.system.name, "status": self.status}
        document |= {"objective": self.objective, "bound": self.bound, "gap": self.gap}
        if self.best:
            document |= self.best.figures() | self.best.details()
            # The next steps come first, since they often settle the worth without a search.
            document["next_steps"] = {
                name: {"needed": step.needed, "proved": step.proved} | (step.design.figures() if step.design else {})
                for name, step in self.next_steps.items()
            }
            document["worth"] = {name: asdict(worth) for name, worth in self.worth.items()}
            if upgrade := self.upgrade:
                document["upgrade"] = {
                    "resource": upgrade.resource,
                    "proved": upgrade.proved,
                } | upgrade.design.figures()
        else:
            measure = self.system.measure
            document |= dict.fromkeys((*measure.names, "resources", "design"))
            document["remedies"] = {name: asdict(remedy) for name, remedy in self.remedies.items()}
            document["conflicting_rules"] = list(self.conflicting_rules)
            document["conflict_with_limits"] = self.conflict_with_limits
        if self.closest:
            document["closest"] = (
                self.closest.figures() | self.closest.limit_fields() | self.closest.uncertainty_fields()
            )
        if room := self.headroom:
            document["headroom"] = {"subsystems": list(room.subsystems)} | room.design.figures()
        if self.alternatives:
            document["alternatives"] = [design.figures() | design.uncertainty_fields() for design in self.alternatives]
        document |= self.common_fields()
        document |= {"reason": self.reason, "notes": self.notes, "stages": [asdict(stage) for stage in self.stages]}
        options = plain_options(self.options)
        return document | {"method": self.method, "options": options, "seed": self.seed, "version": __version__}

    @staticmethod
    def from_dict(system: System, document: Mapping[str, Any]) -> "Result":
        """A stored result. The figures of each design are computed again.

        Args:
            system: The system that was solved.
            document: What `to_dict` gave, in this release or an earlier one.
        """
        return Result(system, **stored_fields(system, document))

    def records(self) -> list[dict[str, Any]]:
        """The bill of parts: one row for each part that is fitted."""
        return self.best.records() if self.best else []

    def __repr__(self) -> str:
        return f"<Result {self.status}: {self.system.goal.text}, objective {self.objective}>"
