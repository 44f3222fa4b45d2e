"""The right answers for a system with fixed reliabilities, from the totals of every one of its designs."""

import math

from pytest import approx

MEASURES = ("reliability", "availability", "downtime")


def close(value):
    """As near as the oracle's quadrature and the tolerance of a proof allow."""
    return approx(value, rel=1e-6, abs=1e-13)


def amount(totals, name):
    """On a scale where less is better. For the measure that is the probability of failure."""
    if name == "mean_up_time":
        return 1 / totals[name]
    return totals["unreliability" if name in MEASURES else name]


def ceiling(name, limit):
    """A limit on the scale of `amount`."""
    if name == "mean_up_time":
        return 1 / limit
    return limit / 8760 if name == "downtime" else 1 - limit if name in MEASURES else limit


def meets(totals, limits, slack=1e-12):
    def met(name, most):
        of_a_probability = min(5e-16, 1e-3 * most) if name in MEASURES else 0
        return amount(totals, name) <= most + slack * abs(most) + of_a_probability

    return not totals.get("broken") and all(met(name, ceiling(name, limit)) for name, limit in limits.items())


class Truth:
    """With `precise`, the oracle keeps the digits of the smallest probability, so no difference is noise."""

    def __init__(self, oracle, designs=None, precise=False):
        self.precise, self.noise = precise, 0 if precise else 1e-12
        self.oracle, self.limits = oracle, oracle.document.get("limits", {})
        self.every = [oracle.totals(design) for design in designs or oracle.designs()]
        for totals in self.every:
            totals["loss"] = self.loss(totals)

    def clearly_less(self, value, other):
        return value < other - 2e-6 * abs(other) - self.noise

    def loss(self, totals):
        document = self.oracle.document
        if "attain" not in document:
            return self.oracle.loss(totals)
        goals = document["attain"].items()
        return max((amount(totals, name) - ceiling(name, goal["target"])) / goal["weight"] for name, goal in goals)

    def of(self, design):
        """The oracle's totals of a design that the package has returned."""
        totals = self.oracle.totals(design.design)
        assert design.failure == close(totals["unreliability"]), "the model and the oracle differ"
        assert [design.resources[x] for x in ("cost", "weight")] == close([totals[x] for x in ("cost", "weight")])
        return totals | {"loss": self.loss(totals)}

    def within(self, limits=None):
        """Best first."""
        limits = self.limits if limits is None else limits
        return sorted((totals for totals in self.every if meets(totals, limits)), key=lambda totals: totals["loss"])

    def best_loss(self, limits=None):
        return min((totals["loss"] for totals in self.within(limits)), default=math.inf)

    def without(self, name):
        return {other: limit for other, limit in self.limits.items() if other != name}

    def dominated(self, totals, names, limits=None):
        """Whether a design within the limits is as good in all these quantities, and clearly better in one."""
        ours = [amount(totals, name) for name in names]
        for other in self.within(limits):
            theirs = [amount(other, name) for name in names]
            pairs = list(zip(theirs, ours, strict=True))
            if all(a <= b + 1e-15 * abs(b) for a, b in pairs) and any(
                a < b - 1e-4 * abs(b) - self.noise for a, b in pairs
            ):
                return True
        return False
