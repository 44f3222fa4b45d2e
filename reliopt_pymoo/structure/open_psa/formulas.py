"""The logic of a gate, as an expression of a structure.

A fault tree says when the system fails, and an expression when it works. So `or` becomes `series`, `and` becomes
`parallel`, and at least m failures among n becomes at least n - m + 1 that work.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...checks.errors import InputError, shown
from .elements import Element
from .names import Definition

CONNECTIVES = ("and", "or", "atleast", "cardinality", "not", "nand", "nor", "imply", "xor", "iff")


@dataclass(frozen=True)
class Formula:
    """An event that is not settled by house events.

    A negation is an error only if it is left at the top: a second one may undo it, or a house event switch it off.

    Attributes:
        text: The expression that works unless the event has occurred.
        uses: The gates and basic events that `text` names.
        negation: The error to raise if the event is not coherent. It is then the opposite of what `text` says.
        mixed: Whether it is not even that.
    """

    text: str
    uses: tuple[Definition, ...]
    negation: InputError | None = None
    mixed: bool = False


Event = Formula | bool
"""True if it has occurred, whatever fails."""


def combined(element: Element, inputs: Sequence[Event], gate: str) -> Event:
    """The event of one of the `CONNECTIVES`, which stands in the gate of that name."""
    tag, count = element.tag, len(inputs)
    if not inputs or count != {"not": 1, "imply": 2}.get(tag, count):
        raise element.error(f"<{tag}> in the gate {shown(gate)} has {count} inputs. Correct it.")
    if tag in ("and", "or"):
        return _at_least(count if tag == "and" else 1, inputs)
    if tag in ("atleast", "cardinality"):
        formulas = [formula for formula in inputs if isinstance(formula, Formula) and not formula.mixed]
        if len({(x.text, bool(x.negation)) for x in formulas}) < len(formulas):
            raise element.error(f"<{tag}> in the gate {shown(gate)} has the same input twice. Keep one.")
    if tag == "atleast":
        return _at_least(_bound(element, "min", 1, count), inputs)
    error = element.error(
        f"<{tag}> in the gate {shown(gate)} makes the tree non-coherent. Only coherent trees are read, "
        f"so restate the gate without {tag.upper()}."
    )
    if tag == "cardinality":
        too_many = _at_least(_bound(element, "max", 0, count) + 1, inputs)
        return _at_least(2, [_at_least(_bound(element, "min", 0, count), inputs), _negated(too_many, error)])
    if tag == "imply":
        return _at_least(1, [_negated(inputs[0], error), inputs[1]])
    if tag in ("xor", "iff"):
        undecided = [x for x in inputs if isinstance(x, Formula)]
        if len(undecided) > 1:
            return replace(undecided[0], negation=error, mixed=True)
        first: Event = undecided[0] if undecided else False
        is_odd = (inputs.count(True) + (count - 1) * (tag == "iff")) % 2
        return _negated(first, error) if is_odd else first
    return _negated(_at_least(count if tag == "nand" else 1, inputs), error)


def _bound(element: Element, name: str, least: int, most: int) -> int:
    text = element.attribute(name)
    if not re.fullmatch("[0-9]{1,9}", text) or not least <= int(text) <= most:
        raise element.error(f"{name} is {shown(text)}, but must be a whole number from {least} to {most}.")
    return int(text)


def _negated(event: Event, error: InputError) -> Event:
    if isinstance(event, bool):
        return not event
    return event if event.mixed else replace(event, negation=None if event.negation else error)


def _at_least(failures: int, events: Sequence[Event]) -> Event:
    """The event that at least so many of the `events` occur."""
    inputs = [event for event in events if isinstance(event, Formula)]
    failures -= events.count(True)
    if failures <= 0 or failures > len(inputs):
        return failures <= 0
    if negated := [formula for formula in inputs if formula.negation]:
        if len(negated) < len(inputs) or any(formula.mixed for formula in inputs):
            return replace(negated[0], mixed=True)
        failures = len(inputs) - failures + 1
    if failures in (1, len(inputs)):
        inputs = list({formula.text: formula for formula in inputs}.values())
        opening = "series(" if failures == 1 else "parallel("
    else:
        opening = f"k_of_n({len(inputs) - failures + 1}, "
    if len(inputs) == 1:
        return inputs[0]
    text = opening + ", ".join(formula.text for formula in inputs) + ")"
    return Formula(text, tuple(used for formula in inputs for used in formula.uses), inputs[0].negation)
