"""One design with everything that can be said of it."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from ..analysis import cautions, delivery, imprecision, lifetime
from ..analysis import importance as structural
from ..analysis.outages import Outages, downtime_shares, outages
from ..model.designs import standing_design
from ..model.evaluation import Evaluation
from ..model.system import FORMAT
from ..numeric.arrays import FloatArray
from .bill import bill_records
from .outcome import Outcome
from .records import finite

_SHARES_OF_MISSION = (0.1, 0.25, 0.5, 1.0, 2.0, 5.0)


class Assessment(Evaluation, Outcome):
    """An `Evaluation` with its analyses, each worked out when it is first read. `evaluate` gives one.

    Args:
        system: The system that it is a design of.
        point: The count and reliability of each kind of unit.
        quantities: Its cumulative hazard and totals, where they are known already.
    """

    @staticmethod
    def of(design: Evaluation) -> "Assessment":
        """The assessment of a design that has only its figures.

        Args:
            design: Such as a point of a front, or an alternative.
        """
        return Assessment(design.system, design.point, design.quantities)

    @cached_property
    def run_warnings(self) -> list[str]:
        """For runs to add to."""
        return []

    @property
    def warnings(self) -> list[str]:
        """Those of its system, and the signs in this design that the system is not as it was meant."""
        return list(dict.fromkeys([*self.system.warnings, *self._cautions, *self.run_warnings]))

    @cached_property
    def _cautions(self) -> list[str]:
        return cautions.design_warnings(self)

    @cached_property
    def importance(self) -> dict[str, structural.Importance]:
        """For each fitted subsystem its `unreliability`, and its `birnbaum` and `criticality` importance."""
        return delivery.importance(self)

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each subsystem's share of the downtime or of the risk of failure: its criticality, scaled to add up to 1."""
        return downtime_shares(self)

    @cached_property
    def common_cause_shares(self) -> dict[str, float]:
        """How much of a subsystem's entry in `shares` is the common cause of its units, for each that has one."""
        return {name: part * self.shares[name] for name, part in structural.common_cause_parts(self).items()}

    @cached_property
    def cut_sets(self) -> list[structural.CutSet]:
        """The ten likeliest minimal cut sets. Under a demand on the whole system there are none."""
        return structural.cut_sets(self) if self.system.hardware.flow is None else []

    @property
    def cut_sets_complete(self) -> bool:
        """False if the search for `cut_sets` gave up, or does not apply."""
        return isinstance(self.cut_sets, structural.CutSets) and self.cut_sets.complete

    @cached_property
    def outages(self) -> Outages | None:
        """Their `frequency` in a year, with `mean_up_time` and `mean_down_time` in hours. None without repair times."""
        return outages(self)

    @cached_property
    def delivered_capacity(self) -> delivery.Distribution:
        """Under a demand on the whole system, each total that it can deliver with its probability, greatest first."""
        return delivery.delivered_capacity(self)

    @cached_property
    def subsystem_capacities(self) -> dict[str, delivery.Distribution]:
        """The same for each subsystem with a demand of its own."""
        return delivery.subsystem_capacities(self)

    @cached_property
    def standing(self) -> "Assessment | None":
        """The system as it stands, if something is installed or it is a fault tree."""
        hardware = self.system.hardware
        if not hardware.any_installed and not self.system.from_fault_tree:
            return None
        return Assessment(self.system, standing_design(hardware)[0])

    @cached_property
    def mttf(self) -> float | None:
        """The mean time to failure in hours, or None unless every fitted unit has a life and nothing is repaired."""
        return lifetime.mean_time_to_failure(self) if lifetime.has_lives(self) else None

    def reliability_at(self, times: ArrayLike) -> FloatArray:
        """The probability that the system still works at each time.

        Args:
            times: Hours from the start of the mission.
        """
        return lifetime.reliability_at(self, times)

    @property
    def reliability_over_time(self) -> list[tuple[float, float]]:
        """Hours with their reliability, from a tenth of the mission to five times it."""
        times = [share * (self.system.mission_time or 0.0) for share in _SHARES_OF_MISSION]
        return list(zip(times, self.reliability_at(times).tolist(), strict=True))

    def alpha_cuts(self, levels: Sequence[float] = imprecision.LEVELS) -> list[imprecision.AlphaCut]:
        """The range of each figure while the imprecise numbers stay within a cut. Empty where none is imprecise.

        Args:
            levels: The alpha of each cut, from 0 for the widest to 1.
        """
        return imprecision.alpha_cuts(self, levels) if imprecision.is_imprecise(self.system) else []

    def limit_fields(self) -> dict[str, Any]:
        """The JSON fields that say whether it is feasible."""
        return {"limits": {name: asdict(use) for name, use in self.limits.items()}, "broken_rules": self.broken_rules}

    def details(self) -> dict[str, Any]:
        """The JSON fields beyond `figures`."""
        measure, fields = self.system.measure, self.limit_fields()
        fields["importance"] = {
            name: {measure.failure_name: x.unreliability, "birnbaum": x.birnbaum, "criticality": x.criticality}
            for name, x in self.importance.items()
        }
        fields |= self.uncertainty_fields() | {"shares": self.shares, "common_cause_shares": self.common_cause_shares}
        fields["cut_sets"] = [{"subsystems": list(x.subsystems), "probability": x.probability} for x in self.cut_sets]
        fields["cut_sets_complete"] = self.cut_sets_complete
        if self.mttf is not None:
            over_time = [{"time": time, "reliability": value} for time, value in self.reliability_over_time]
            fields |= {"mttf": finite(self.mttf), "reliability_over_time": over_time}
        if self.outages:
            fields["outages"] = {name: finite(figure) for name, figure in asdict(self.outages).items()}
        if self.delivered_capacity:
            fields["delivered_capacity"] = _distribution_fields(self.delivered_capacity)
        if own := self.subsystem_capacities:
            fields["subsystem_capacities"] = {name: _distribution_fields(totals) for name, totals in own.items()}
        if self.standing:
            fields["standing"] = self.standing.figures() | {"feasible": self.standing.feasible}
        if cuts := self.alpha_cuts():
            fields["alpha_cuts"] = [
                {measure.name if key == "reliability" else key: x for key, x in asdict(cut).items()} for cut in cuts
            ]
        return fields

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, with every digit."""
        document = {"format": FORMAT, "system": self.system.name, "feasible": self.feasible}
        return document | self.figures() | self.details() | self.common_fields()

    def records(self) -> list[dict[str, Any]]:
        """The bill of parts: one row for each part that is fitted."""
        return bill_records(self)


def _distribution_fields(distribution: delivery.Distribution) -> list[dict[str, float | None]]:
    return [{"capacity": finite(total), "probability": probability} for total, probability in distribution]
