"""Rules between subsystems, compiled into constraints that are sums over the blocks.

A constraint has a whole ceiling and is limited like a resource. So whatever holds for resources holds for rules:
subsystems still meet only in sums, and an option that is no worse in every constraint can take another's place.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...checks import size_limits
from ...checks.errors import InputError, as_table, check_keys, listed, located, shown, unknown, warn
from ...numeric.arrays import FloatArray, starts_of
from .blocks import Block, not_a_block

LIST_RULES = ("same_part", "same_units", "exactly_one", "at_most_one")


class _Term(NamedTuple):
    """The units of some kinds of one block, counted up to `cap`. With a cap of 1 it says whether any is fitted."""

    block: int
    kinds: tuple[int, ...]  # counted within the block
    cap: float


_Constraint = tuple[list[tuple[_Term, float]], float]
"""Terms with their weights, and the ceiling of their sum."""


class Rules:
    """`ceilings`, `blocks` and `rule_of` have an entry for each constraint, and `texts` for each rule."""

    def __init__(self, entries: Any, blocks: Sequence[Block]) -> None:
        if not isinstance(entries, list):
            raise InputError("rule must be a list of tables. Start each one with [[rule]], in double brackets.")
        reader, constraints = _Reader(blocks), []
        self.texts: list[str] = []
        self.rule_of: list[int] = []
        for number, entry in enumerate(entries, 1):
            with located(f"rule {number}"):
                text, own = reader.read(entry)
            self.texts.append(f"rule {number} ({text})")
            self.rule_of += [number - 1] * len(own)
            constraints += own
            size_limits.check_size("constraints of rules", len(constraints), size_limits.RULE_ROWS, "Give fewer rules.")
        self.ceilings = np.array([ceiling for _, ceiling in constraints], dtype=float)
        self.blocks = [sorted({term.block for term, _ in terms}) for terms, _ in constraints]
        self._weights: dict[int, dict[_Term, FloatArray]] = {}
        for constraint, (terms, _) in enumerate(constraints):
            for term, weight in terms:
                of_block = self._weights.setdefault(term.block, {})
                of_block.setdefault(term, np.zeros(len(constraints)))[constraint] += weight
        self._gather(starts_of(np.array([len(block.units) for block in blocks])).tolist())

    def _gather(self, starts: Sequence[int]) -> None:
        terms = {term: weights for own in self._weights.values() for term, weights in own.items()}
        self._kinds = np.array([starts[term.block] + kind for term in terms for kind in term.kinds], dtype=np.intp)
        self._firsts = starts_of(np.array([len(term.kinds) for term in terms], dtype=np.intp))
        self._caps = np.array([term.cap for term in terms])
        self._matrix = np.array(list(terms.values())).reshape(len(terms), len(self))

    def __len__(self) -> int:
        return len(self.ceilings)

    def use(self, block: int, counts: FloatArray) -> FloatArray:
        """`[option, constraint]`: what one block adds, from `counts[option, kind of that block]`."""
        used = np.zeros((len(counts), len(self)))
        for term, weights in self._weights.get(block, {}).items():
            used += np.minimum(counts[:, term.kinds].sum(axis=1), term.cap)[:, None] * weights
        return used

    def totals(self, counts: FloatArray) -> FloatArray:
        """`[design, constraint]`, from `counts[design, kind]`."""
        if not len(self._kinds):
            return np.zeros((len(counts), len(self)))
        return np.minimum(np.add.reduceat(counts[:, self._kinds], self._firsts, axis=1), self._caps) @ self._matrix

    def broken(self, totals: FloatArray) -> list[str]:
        """The rules that one design breaks, from its totals."""
        constraints = np.flatnonzero(totals > self.ceilings).tolist()
        return list(dict.fromkeys(self.texts[self.rule_of[constraint]] for constraint in constraints))


class _Reader:
    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = blocks
        self.index = {block.name: number for number, block in enumerate(blocks) if not block.event}
        modular = {name for block in blocks if block.parent for name in (block.name, block.parent)}
        self.always_fitted = [block.min_units > 0 and block.name not in modular for block in blocks]

    def read(self, entry: Any) -> tuple[str, list[_Constraint]]:
        """A rule in words, and its constraints."""
        table = as_table("it", entry, '{ same_part = ["a", "b"] }')
        check_keys(table, [*LIST_RULES, "if", "then"])
        if table.keys() == {"if", "then"}:
            condition, consequence = self._fitted(table["if"]), self._fitted(table["then"])
            return f"if {table['if']} then {table['then']}", [(_sum([condition], 1) + _sum([consequence], -1), 0)]
        if len(table) != 1 or (kind := next(iter(table))) not in LIST_RULES:
            raise InputError(
                f"it must have one of {', '.join(LIST_RULES)}, or both if and then. Start a [[rule]] for each."
            )
        items = table[kind]
        if not isinstance(items, list) or len(items) < 2 or not all(isinstance(item, str) for item in items):
            raise InputError(f'{kind} is {shown(items)}, but must list two or more names, such as ["a", "b"].')
        if len(set(items)) < len(items):
            raise InputError(f"{kind} names an item twice. Name each once.")
        text = f"{kind.replace('_', ' ')}: {listed(items)}"
        if kind == "same_part":
            return text, self._same_part([self._subsystem(item, kind) for item in items])
        if kind == "same_units":
            units = [self._term(*self._item(item), math.inf) for item in items]
            differences = [_sum([a], 1) + _sum([b], -1) for a, b in itertools.pairwise(units)]
            return text, [constraint for difference in differences for constraint in _equal(difference, 0)]
        fitted = _sum(list(map(self._fitted, items)), 1)
        return text, _equal(fitted, 1) if kind == "exactly_one" else [(fitted, 1)]

    def _item(self, item: object) -> tuple[int, str | None]:
        """A block and a part. Either name may itself hold a slash."""
        if not isinstance(item, str):
            raise InputError(f'{shown(item)} must be one name, such as "pump" or "pump/large". Write a rule for each.')
        if item in self.index:
            return self.index[item], None
        splits = [(item[:at], item[at + 1 :]) for at, letter in enumerate(item) if letter == "/"]
        known = [(self.index[name], part) for name, part in splits if name in self.index]
        for number, part in known:
            if part in (*self.blocks[number].parts, *self.blocks[number].unusable):
                return number, part
        for number, part in known:
            raise InputError(f"in {self.blocks[number].name!r}: {unknown('part', part, self.blocks[number].parts)}")
        raise not_a_block(splits[0][0] if splits else item, (self.blocks[number] for number in self.index.values()))

    def _subsystem(self, item: str, kind: str) -> int:
        number, part = self._item(item)
        if part is not None or not self.blocks[number].has_parts:
            raise InputError(f"{kind} takes subsystems that list parts, but {item!r} is not one. Name one that does.")
        return number

    def _term(self, block: int, part: str | None, cap: float) -> _Term:
        units = self.blocks[block].units
        return _Term(block, tuple(kind for kind, unit in enumerate(units) if part in (None, unit.part)), cap)

    def _fitted(self, item: object) -> _Term:
        return self._term(*self._item(item), 1)

    def _same_part(self, members: Sequence[int]) -> list[_Constraint]:
        """Those that are fitted have the same set of parts."""
        offered = [self.blocks[member].parts for member in members]
        if not set.intersection(*map(set, offered)):
            names = listed([self.blocks[member].name for member in members])
            warn(f"same_part compares parts by name, but {names} have no name in common. Name like parts alike.")
        parts = list(dict.fromkeys(itertools.chain(*offered)))
        # One that is always fitted stands for all. Otherwise any two may be the only ones.
        anchor = next((member for member in members if self.always_fitted[member]), None)
        pairs = itertools.combinations(members, 2)
        constraints: list[_Constraint] = []
        for pair in (pair for pair in pairs if anchor is None or anchor in pair):
            if all(self.always_fitted[member] and not self.blocks[member].mixing for member in pair):
                difference = [
                    weighted
                    for member, sign in zip(pair, (1, -1), strict=True)
                    for number, part in enumerate(parts)
                    for weighted in _sum([self._term(member, part, 1)], sign * number)
                ]
                constraints += _equal(difference, 0)
                continue
            # If one has a part and the other is fitted, the other has that part too.
            for one, other in itertools.permutations(pair):
                for part in self.blocks[one].parts:
                    present = _sum([self._term(one, part, 1), self._term(other, None, 1)], 1)
                    constraints.append((present + _sum([self._term(other, part, 1)], -1), 1))
        return constraints


def _sum(terms: Sequence[_Term], weight: float) -> list[tuple[_Term, float]]:
    """A part that can never be fitted has no kinds, and adds nothing."""
    return [(term, weight) for term in terms if term.kinds and weight]


def _equal(terms: list[tuple[_Term, float]], value: float) -> list[_Constraint]:
    return [(terms, value), ([(term, -weight) for term, weight in terms], -value)]
