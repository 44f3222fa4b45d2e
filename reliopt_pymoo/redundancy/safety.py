"""A voted group of a safety function, by the simplified equations of IEC 61508-6, Annex B, in their general form."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks.durations import period_text
from ..checks.errors import InputError, shown, warn
from ..numeric.algebra import Number
from ..numeric.keys import Key
from .forms import CHANNEL
from .interface import Decision, Redundancy, Setting
from .life import Life

_VOTING = Key(
    "voting",
    "text",
    'How many channels of how many must work, such as "2oo3". From a list the solver picks one.',
    whole_subsystem=True,
    since=3,
    decision=True,
)
_INTERVAL = Key(
    "proof_test_interval",
    "time",
    "The time between proof tests, in hours. From a list the solver picks one.",
    headers="test interval, proof test",
    since=3,
    decision=True,
)
KEYS = (
    Key("lambda_dd", "rate", "A channel's dangerous detected failures per hour.", 0.0, headers="λdd", since=3),
    Key("lambda_s", "rate", "A channel's safe failures per hour.", 0.0, headers="λs", since=3),
    _VOTING,
    Key(
        "min_fault_tolerance",
        "count",
        "Leaves out each vote that stands fewer dangerous faults.",
        0,
        whole_subsystem=True,
        headers="min hft",
        since=3,
    ),
    _INTERVAL,
    Key(
        "common_cause_detected",
        "probability",
        "The beta factor of detected failures, by default half of common_cause.",
        whole_subsystem=True,
        headers="beta d, βd",
        since=3,
    ),
    Key(
        "proof_test_coverage",
        "probability",
        "The share of the undetected failures that a proof test finds.",
        1.0,
        headers="test coverage, ptc",
        since=3,
    ),
    Key("overhaul_interval", "time", "For how long a failure stays that proof tests miss, in hours.", since=3),
)

_VOTE = re.compile(r"\s*(\d{1,3})\s*oo\s*(\d{1,3})\s*", re.IGNORECASE)
_MOST_CHANNELS = 100  # a factorial of many more overflows
_MOST_EXPOSURE = 0.1  # of lambda_du times the test interval, past which the equations lose their accuracy
_SHORTEST_INTERVAL = 61  # hours. A shorter one is more likely five years, or sixty months, without the unit.
_NOT_WITH_CHANNELS = ("demand", "lead_time", "maintenance_interval", "maintenance_time", "replacement_age", "parent")


def _vote(text: object) -> tuple[int, int]:
    """How many channels must work, and how many there are."""
    match = _VOTE.fullmatch(text) if isinstance(text, str) else None
    if not match:
        raise InputError(f'voting is {shown(text)}, but must be written as "2oo3", for two out of three.')
    needed, channels = map(int, match.groups())
    if not 1 <= needed <= channels <= _MOST_CHANNELS:
        raise InputError(
            f"voting is {shown(text)}, but the channels that must work come first, from 1 up to all of at most "
            f'{_MOST_CHANNELS}. Write one such as "2oo3".'
        )
    return needed, channels


def _written(vote: tuple[int, int]) -> str:
    return "{}oo{}".format(*vote)


def _votes(setting: Setting) -> list[str]:
    """Those that are listed, or else `required` out of each number of units."""
    values = setting.values
    if setting.life.form != CHANNEL:
        return []
    if "voting" in values and values["required"] > 1:
        raise InputError("voting and required are both given, but a vote says how many must work. Keep one.")
    most = min(setting.most, _MOST_CHANNELS)
    counted = [(setting.required, channels) for channels in range(setting.required, most + 1)]
    listed = sorted(set(map(_vote, values["voting"]))) if "voting" in values else counted
    fewest, tolerance = max(values.get("min_units", 1), values["installed"]), values["min_fault_tolerance"]
    allowed = [(m, n) for m, n in listed if fewest <= n <= most and n - m >= tolerance]
    if not allowed:
        raise InputError(
            f"no vote has from {fewest} to {most} channels and a fault tolerance of {tolerance} or more. "
            "List another, or change min_fault_tolerance, min_units or max_units."
        )
    return list(map(_written, allowed))


def _intervals(setting: Setting) -> list[float]:
    if setting.life.form != CHANNEL:
        return []
    if setting.values["event"]:
        raise InputError("an event is not modelled in a safety function. Make it a group with the voting 1oo1.")
    if _INTERVAL.name not in setting.values:
        raise InputError("lambda_du needs proof_test_interval, the time for which a failure stays unseen. Add it.")
    return sorted(setting.values[_INTERVAL.name])


def _voted(setting: Setting, vote: str) -> Setting:
    return replace(setting, required=_vote(vote)[0])


VOTING = Decision(_VOTING.name, _votes, lambda _, vote: _written(_vote(vote)), str, _voted)
"""How many channels there are, and how many of them must work."""

PROOF_TEST_INTERVAL = Decision(
    _INTERVAL.name, _intervals, lambda _, x: _INTERVAL.read_one(x), lambda x: f"tested {period_text(x)}"
)
"""How often each channel is tested in full."""


def read(setting: Setting) -> Redundancy | None:
    values, life = setting.values, setting.life
    if life.form != CHANNEL:
        for key in (key.name for key in KEYS if values.get(key.name) != key.default):
            raise InputError(
                f"{key} belongs to a safety function, whose channels give lambda_du, their dangerous undetected "
                f"failures per hour. Give lambda_du in the place of the life, or leave {key} out."
            )
        return None
    _check(setting)
    beta = values["common_cause"]
    return Voted(
        *_vote(setting.choice[_VOTING.name]),
        undetected=life.items * life.values[0],
        detected=life.items * values["lambda_dd"],
        safe=life.items * values["lambda_s"],
        unseen=_unseen(values, setting.choice[_INTERVAL.name]),
        mttr=values["mttr"],
        beta=beta,
        beta_detected=values.get("common_cause_detected", beta / 2),
        own_hazard=float(life.hazard(None)),
    )


def _check(setting: Setting) -> None:
    values, interval = setting.values, setting.choice[_INTERVAL.name]
    refused = [key for key in _NOT_WITH_CHANNELS if key in values]
    refused += ["standby"] * (values["standby"] != "active") + ["crews"] * (values["crews"] < math.inf)
    if refused:
        raise InputError(f"{refused[0]} is not modelled for the channels of a safety function. Leave it out.")
    if setting.mixing:
        raise InputError(f"a vote of mixed parts is not modelled. {setting.unmix}.")
    if values.get("min_units") == 0:
        raise InputError("a safety function needs every group, so min_units cannot be 0. Leave it out.")
    if not isinstance(values.get("mttr"), float):
        raise InputError("lambda_du needs mttr, the time to repair a channel, as one plain time. Give it, in hours.")
    if values["proof_test_coverage"] < 1 and values.get("overhaul_interval", 0.0) < interval:
        raise InputError(
            "proof_test_coverage is under 1, so what tests miss stays until an overhaul. Give an overhaul_interval, "
            f"of at least the proof_test_interval of {interval:g} h."
        )


@dataclass(frozen=True)
class Voted(Redundancy):
    """`required` out of `channels`. Solvers take its PFD as a cumulative hazard, since both add up in series.

    The three rates are a channel's, per hour. `unseen` is the time between the tests that would find an undetected
    failure, averaged over those that proof tests find and those that they miss.
    """

    channels: int
    undetected: float
    detected: float
    safe: float
    unseen: float
    mttr: float
    beta: float
    beta_detected: float
    own_hazard: float

    @property
    def tabulated(self) -> bool:
        return True

    @property
    def countable(self) -> bool:
        return False

    @property
    def counts(self) -> tuple[int, float]:
        return self.channels, self.channels

    def pfd(self, scale: Number = 1.0) -> Number:
        """The average probability of failure on demand, with both dangerous rates times `scale`."""
        if self.required == self.channels:
            return scale * self.channels * self._down(1)
        dangerous, fatal = self.undetected + self.detected, self.channels - self.required + 1
        shock = self.beta * self.undetected * self._hidden(1) + self.beta_detected * self.detected * self.mttr
        alone = (1 - self.beta) * self.undetected + (1 - self.beta_detected) * self.detected
        share = scale * alone / dangerous if dangerous else 0.0
        together = math.prod(share * self._down(failed) for failed in range(1, fatal + 1))
        return scale * shock + float(math.perm(self.channels, fatal)) * together

    def _hidden(self, failed: int) -> float:
        """The mean time for which that many undetected failures stand together, until their repair has ended."""
        return self.unseen / (failed + 1) + self.mttr

    def _down(self, failed: int) -> float:
        """A channel's dangerous rate times the standard's equivalent mean down time."""
        return self.undetected * self._hidden(failed) + self.detected * self.mttr

    @property
    def spurious_trips(self) -> float:
        """In an hour: `required` channels have failed safe together, or a common cause has failed them all."""
        m, alone = self.required, (1 - self.beta) * self.safe
        return m * math.comb(self.channels, m) * alone * (alone * self.mttr) ** (m - 1) + self.beta * self.safe

    def failure(self, q: Number, count: Any, hazard: Number = None) -> Number:
        """A channel's `q` is its undetected failures in an hour. Another than its own scales its dangerous rates."""
        hazard = -np.log1p(-q) if hazard is None else hazard
        scale = hazard / self.own_hazard if self.own_hazard else 1.0
        return np.where(count >= self.channels, -np.expm1(-self.pfd(scale)), 1.0)


def warn_of_intervals(place: str, values: Mapping[str, Any], life: Life) -> None:
    """Where a part's failures may stay unseen for too long for the equations, or its interval is hardly meant."""
    if life.form != CHANNEL:
        return
    intervals = values[_INTERVAL.name]
    if (exposure := life.items * life.values[0] * _unseen(values, max(intervals))) > _MOST_EXPOSURE:
        warn(
            f"{place}: lambda_du times the time for which a failure stays unseen is up to {exposure:.2g}. Past "
            f"{_MOST_EXPOSURE}, the simplified equations overstate the PFD. Test more often, or more fully."
        )
    if min(intervals) < _SHORTEST_INTERVAL:
        hours = f"{min(intervals):g}"
        warn(
            f'{place}: proof_test_interval is {hours} h. If that is in years or months, write such as "{hours} years".'
        )


def _unseen(values: Mapping[str, Any], interval: float) -> float:
    coverage = values["proof_test_coverage"]
    return coverage * interval + (1 - coverage) * values.get("overhaul_interval", 0.0)
