"""Common-cause groups as independent events: one for each set of members that can fail together.

The formulas are those of the Open-PSA format, in which alpha factors are for tests that are not staggered.
"""

import itertools
import math
from collections.abc import Sequence
from functools import partial

from ...checks import size_limits
from ...checks.errors import InputError, shown, unknown
from .elements import Element
from .names import contents, only_content
from .values import Value, Values, applied

_SUM_TOLERANCE = 1e-4


def _beta(size: int, members: int, factors: Sequence[float]) -> float:
    return 1 - factors[0] if size == 1 else factors[0] * (size == members)


def _greek_letters(size: int, members: int, factors: Sequence[float]) -> float:
    at_least = list(itertools.accumulate([1.0, *factors, *[0.0] * members], lambda a, b: a * b))
    return (at_least[size - 1] - at_least[size]) / math.comb(members - 1, size - 1)


def _alpha(size: int, members: int, factors: Sequence[float]) -> float:
    failures = sum(level * factor for level, factor in enumerate(factors, 1))
    return size * _phi(size, members, factors) / failures / math.comb(members - 1, size - 1)


def _phi(size: int, members: int, factors: Sequence[float]) -> float:
    return factors[size - 1] if size <= len(factors) else 0.0


_MODELS = {
    "beta-factor": (_beta, None),
    "MGL": (_greek_letters, 2),
    "alpha-factor": (_alpha, 1),
    "phi-factor": (_phi, 1),
}
"""For each: the share of a member's probability that one set of a size has, and the level of its first factor."""


def failures_together(group: Element, members: int, scope: str, values: Values) -> dict[tuple[int, ...], Value]:
    """The probability of each member alone, and of each larger set that can fail together, by their positions."""
    model = group.attribute("model")
    if model not in _MODELS:
        raise group.error(str(unknown("common-cause model", model, _MODELS)))
    parts = [child for child in contents(group) if child.tag != "members"]
    parts = [inner for part in parts for inner in (contents(part) if part.tag == "factors" else [part])]
    if [part.tag for part in parts] != ["distribution", *["factor"] * max(len(parts) - 1, 1)]:
        raise group.error("a common-cause group must hold <members>, one <distribution> and its <factors>.")
    share, first_level = _MODELS[model]
    total = values.probability(only_content(parts[0], "a member's probability"), scope)
    in_order = _by_level(parts[1:], first_level, members)
    factors = [values.probability(only_content(factor, "its value"), scope) for factor in in_order]
    if not sum(factor.number for factor in factors) and share is _alpha:
        raise group.error("its alpha factors are all 0. Correct them.")
    if share is _phi and abs(sum(factor.number for factor in factors) - 1) > _SUM_TOLERANCE:
        raise group.error("phi factors must add up to 1. Correct them.")

    def probability(size: int, total: float, *factors: float) -> float:
        return total * share(size, members, factors)

    sizes = (1, members) if share is _beta else range(1, len(factors) + (first_level or 1))
    by_size = {size: applied(partial(probability, size), [total, *factors]) for size in sizes}
    by_size = {size: value for size, value in by_size.items() if value.number or size == 1 or share is _beta}
    try:
        count = sum(math.comb(members, size) for size in by_size if size > 1)
        size_limits.check_size("sets that fail together", count, size_limits.COMMON_CAUSES, "Give fewer levels.")
    except InputError as error:
        raise group.error(str(error)) from None
    return {own: value for size, value in by_size.items() for own in itertools.combinations(range(members), size)}


def _by_level(factors: Sequence[Element], first: int | None, members: int) -> Sequence[Element]:
    """A factor without a level has the one after that of the factor before it. A beta factor stands alone."""
    if first is None:
        if len(factors) > 1:
            raise factors[1].error("a beta-factor group has one <factor>. Remove the others, or change its model.")
        return factors
    found, level = {}, first - 1
    for factor in factors:
        text = factor.attributes.get("level", str(level + 1))
        level = int(text) if text.isascii() and text.isdecimal() and len(text) < 10 else 0
        if level in found or not first <= level < min(first + len(factors), members + 1):
            levels = f"from {first} up without a gap, to {members} at most"
            raise factor.error(f"the level is {shown(text)}, but the levels must run {levels}, each once.")
        found[level] = factor
    return [found[level] for level in sorted(found)]
