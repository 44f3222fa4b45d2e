"""The key `confidence`, and what the figures of uncertain data rest on."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...checks.errors import InputError, as_probability, listed, warn
from ..measure import Measure
from .rates import Gamma, Lognormal
from .sample import DRAWS, Sample

_MOST_CONFIDENCE = 0.995  # this leaves a factor ten draws in which to break the limit


def read_confidence(keys: Mapping[str, Any], sample: Sample | None, ceiling: float, measure: Measure) -> float | None:
    """The checked `confidence` among a system's `keys`, where its limits put a `ceiling` on the cumulative hazard.

    It is None where no rate is uncertain, since the limit then either holds or does not.
    """
    if "confidence" not in keys:
        return None
    confidence = as_probability("confidence", keys["confidence"])
    if not 0 < confidence <= _MOST_CONFIDENCE:
        raise InputError(
            f"confidence is {confidence:g}, but a sample of {DRAWS:,} draws can show one above 0 and up to "
            f"{_MOST_CONFIDENCE}. A usual value is 0.9."
        )
    if ceiling == math.inf:
        raise InputError(
            f"confidence is how surely the limit on the {measure.name} must be met, but there is none. "
            "Add one under [limits], or remove confidence."
        )
    if sample is None:
        warn("confidence has no effect, since no rate is uncertain. Give error_factor, or failures with exposure.")
    return None if sample is None else confidence


def confidence_assumptions(sample: Sample | None, confidence: float | None) -> Iterator[str]:
    """The sentences for a system with this `sample` and `confidence`."""
    if sample is None:
        return
    hardware = sample.hardware
    for kind, words in ((Lognormal, "lognormal, with the stated value as its mean"), (Gamma, "gamma distributed")):
        rates = [rate for rate in sample.rates if isinstance(rate.distribution, kind)]
        blocks = (hardware.blocks[hardware.block_of[number]] for rate in rates for number in rate.lives)
        if names := list(dict.fromkeys(block.name for block in blocks if not block.members)):
            where = "every subsystem" if len(names) == len(hardware.equipment) > 1 else listed(names)
            yield f"The rate or probability of failure of {where} is {words}."
    uncertain = {hardware.blocks[block].name for block in sample.blocks}
    if certain := [block.name for block in hardware.equipment if block.name not in uncertain]:
        yield f"The failure data of {listed(certain)} are taken as certain, so the percentiles leave their errors out."
    shared = any(hardware.blocks[block].members for block in sample.blocks)
    yield (
        f"All units of a part share one uncertain rate{', and so do subsystems with a common cause' * shared}. "
        f"Other rates are independent. Percentiles rest on {DRAWS:,} quasi-random draws of each rate, and every "
        "other figure is at the mean rates."
    )
    if confidence:
        yield (
            f"The limit on the {hardware.measure.name} must be met with a confidence of {100 * confidence:g}%. "
            "What is proved holds for that sample."
        )
