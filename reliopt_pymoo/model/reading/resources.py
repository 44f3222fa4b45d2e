"""From numbers, formulas and callables to the law of each resource for one kind of unit."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...checks.durations import as_hours
from ...checks.errors import InputError, as_amount, as_number, located, shown, unknown, warn
from ...numeric.formula import Formula, parse_formula
from ...numeric.fuzzy import Quantity, as_quantity
from ...redundancy.interface import Redundancy, Setting
from ..arrays.resources import NOTHING, PER_UNIT, RUNNING, SPARES, WITH_SPARES, BlackBox, Law
from ..life_cycle import COST
from .keys import KEYS


class LawReader:
    """`formulas` is the system's `[resources]` table. `names_used` gathers the names of every formula that it meets."""

    def __init__(self, formulas: Mapping[str, Any], resources: Sequence[str], time: float | None) -> None:
        self.formulas, self.resources, self.time = formulas, resources, time
        self.names_used: set[str] = set()
        self._boxes: dict[int, BlackBox] = {}
        for name, formula in formulas.items():
            with located(f"[resources] {name}"):
                self._rule(formula)

    def note(self, resource: str, value: Any, place: str) -> None:
        """Reads the formula, if it is one, that a subsystem or part gives for a resource."""
        if not _is_rule(value):
            return
        with located(f"{place}: {resource}"):
            rule = self._rule(value)
        if isinstance(value, str) and not rule.names and re.fullmatch(r"[\d.\s]*[1-9][\d.\s]*", value):
            mend = f'For that much a unit, write it without quotes; otherwise write "{value} + 0 * n".'
            warn(f"{place}: {resource} is in quotes, so it is the use of all units. {mend}")

    def of_unit(self, keys: Mapping[str, Any], variant: Setting, r: float | None, model: Redundancy) -> dict[str, Law]:
        """The law of each resource that the `keys` of a unit give. `r` is None where the solver chooses it."""
        values, spares = variant.values, variant.choice.get(SPARES, 0)
        decided = {name: x for name, x in variant.choice.items() if name not in (RUNNING, SPARES)}
        if values["event"]:
            return dict.fromkeys(self.resources, NOTHING)
        laws = {}
        for resource in self.resources:
            own, rule = keys.get(resource), self._rule_for(resource, keys)
            if rule is not None:
                numbers = self._numbers(resource, rule, {**keys, **decided}, r)
                if RUNNING in rule.names and RUNNING not in numbers and model.standby == "best":
                    raise InputError(
                        f'the formula for {resource} uses running, which standby = "best" leaves open. '
                        'Set standby = "mixed", so that the solver chooses it.'
                    )
                if resource == COST and spares and (SPARES not in rule.names or SPARES in numbers):
                    raise InputError(
                        "the formula for cost does not use spares, so those on the shelf would be free. "
                        'Charge them, as in "price * (n + spares)".'
                    )
            elif own is not None:
                rule = WITH_SPARES if resource == COST and spares else PER_UNIT
                numbers = {"amount": as_quantity(resource, own, as_amount)}
            else:
                continue
            owned = values["installed"] if resource == COST else 0
            laws[resource] = Law(rule, numbers, values["quantity"], owned, model.running, spares)
        return laws

    def _rule(self, given: Any) -> Formula | BlackBox:
        rule: Formula | BlackBox
        if isinstance(given, str):
            rule = parse_formula(given)
        elif callable(given):
            rule = self._boxes.get(id(given)) or self._boxes.setdefault(id(given), BlackBox.of(given))
        else:
            raise InputError(f'it is {shown(given)}, but must be a formula in quotes, such as "price * n".')
        self.names_used.update(rule.names)
        return rule

    def _rule_for(self, resource: str, keys: Mapping[str, Any]) -> Formula | BlackBox | None:
        own = keys.get(resource)
        if _is_rule(own):
            return self._rule(own)
        if resource not in self.formulas:
            return None
        if "made_of" in keys and keys.keys().isdisjoint(self._rule(self.formulas[resource]).names):
            return None  # the formula is that of its members, since the train gives none of its numbers
        if own is not None and resource not in self._names_for(keys):
            raise InputError(
                f"{resource} is {shown(own)}, but the formula under [resources] does not use it. "
                f'To override the formula here, write {resource} = "{own} * n".'
            )
        return self._rule(self.formulas[resource])

    def _names_for(self, keys: Mapping[str, Any]) -> set[str]:
        own = [keys[name] for name in self.resources if _is_rule(keys.get(name))]
        return {name for rule in (*self.formulas.values(), *own) for name in self._rule(rule).names}

    def _numbers(
        self, resource: str, rule: Formula | BlackBox, keys: Mapping[str, Any], r: float | None
    ) -> dict[str, Quantity]:
        numbers: dict[str, Quantity] = {}
        for name in rule.names:
            if name == "t":
                if self.time is None:
                    raise InputError(f"the formula for {resource} uses t. Add mission_time at the top of the file.")
                numbers[name] = self.time
            elif name == "r" and r is not None:
                numbers[name] = r
            elif name in keys and name in KEYS and KEYS[name].kind == "time" and isinstance(keys[name], str):
                numbers[name] = as_hours(name, keys[name])
            elif name in keys:
                numbers[name] = as_quantity(name, keys[name], as_amount if name in self.resources else as_number)
            elif name not in ("n", "r", RUNNING, SPARES):
                error = unknown("name", name, ["n", "r", "t", RUNNING, SPARES, *keys])
                raise InputError(f"in the formula for {resource}: {error} Or give {name} a value here.")
        return numbers


def _is_rule(value: object) -> bool:
    return isinstance(value, str) or callable(value)
