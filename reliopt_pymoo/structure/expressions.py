"""Structures written as text, such as `series(a, parallel(b, c))`, and the subdiagrams that they may name."""

import graphlib
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from ..checks import size_limits
from ..checks.errors import InputError, as_probability, as_table, located, shown, unknown, warn
from .gates import Gate, Item, Standby, gates_under, names_under

GATES = ("series", "parallel", "k_of_n", "standby")
_TOKEN = re.compile(r"""[(),]|"[^"]*"|'[^']*'|[^(),\s](?:[^(),]*[^(),\s])?""")
_END = ""


def parse_structure(text: object) -> Gate | Standby:
    """The gates that `text` describes. Names of subdiagrams are left as names."""
    if not isinstance(text, str):
        raise InputError(f'it is {shown(text)}, but must be text such as "series(a, parallel(b, c))".')
    size_limits.check_size("names", text.count(","), size_limits.LINKS, "Describe the system with edges.")
    parser = _Parser(text)
    whole = parser.item(depth=0)
    if parser.ahead != _END:
        raise parser.error("nothing more")
    return Gate(1, (whole,)) if isinstance(whole, str) else whole


def read_structure(text: object, subdiagrams: object, subsystems: Collection[str]) -> Gate | Standby:
    """The gates of the structure `text`, with each name of one of the `subdiagrams` replaced by its gate.

    `subsystems` has every name that an expression may use besides.
    """
    texts = as_table("subdiagrams", subdiagrams, '[subdiagrams] with cooling = "parallel(a, b)"')
    size_limits.check_size("subdiagrams", len(texts), size_limits.LINKS, "Split the system.")
    parsed = {}
    for name, own in texts.items():
        if name in subsystems:
            raise InputError(f"[subdiagrams]: {shown(name)} is also the name of a subsystem. Rename one of them.")
        parsed[name] = replace(_checked(f"[subdiagrams] {name}", own, texts, subsystems), name=name)
    top = _checked("structure", text, texts, subsystems)
    if not parsed:
        return top
    resolved: dict[str, Gate | Standby] = {}
    for name in _inner_first(parsed):
        resolved[name] = _resolve(parsed[name], resolved)
    top = _resolve(top, resolved)
    used = {gate.name for gate in gates_under(top)}
    if unused := [name for name in parsed if name not in used]:
        warn(f"[subdiagrams] {unused[0]} is not part of the structure, so it has no effect. Use it, or remove it.")
    return top


def quoted(name: str) -> str:
    """`name` as an expression must write it."""
    if _TOKEN.fullmatch(name) and name[0] not in "(),'\"":
        return name
    if '"' in name and "'" in name:
        raise InputError(f"the name {shown(name)} cannot stand in a structure. Remove its quotation marks.")
    return f"'{name}'" if '"' in name else f'"{name}"'


def _checked(place: str, text: object, subdiagrams: Collection[str], subsystems: Collection[str]) -> Gate | Standby:
    with located(place):
        top = parse_structure(text)
        for gate in gates_under(top):
            names = Counter(item for item in gate.inputs if isinstance(item, str))
            for name, times in names.items():
                if name not in subsystems and name not in subdiagrams:
                    kind = "subsystem or subdiagram" if subdiagrams else "subsystem"
                    raise unknown(kind, name, [*subsystems, *subdiagrams])
                if times > 1 and isinstance(gate, Standby):
                    raise InputError(f'{name!r} is its own backup. For like units, give it standby = "cold" instead.')
                if times > 1:
                    warn(
                        f"{place}: {name!r} stands {times} times in one gate, and each means the same equipment, so "
                        f"they fail together. For {times} separate units, name it once and set its min_units, "
                        "max_units and required, or give each a name of its own."
                    )
    return top


def _inner_first(subdiagrams: Mapping[str, Gate | Standby]) -> list[str]:
    needs = {name: [used for used in names_under(gate) if used in subdiagrams] for name, gate in subdiagrams.items()}
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        raise InputError(f"[subdiagrams]: they contain each other: {shown(cycle)}. Break the cycle.") from None


def _resolve(top: Gate | Standby, subdiagrams: Mapping[str, Gate | Standby]) -> Gate | Standby:
    new: dict[Item, Gate | Standby] = {}
    for gate in gates_under(top):
        inputs = tuple(subdiagrams.get(item, item) if isinstance(item, str) else new[item] for item in gate.inputs)
        if isinstance(gate, Standby):
            new[gate] = replace(gate, main=inputs[0], backup=inputs[1])
        else:
            new[gate] = replace(gate, inputs=inputs)
    return new[top]


class _Parser:
    """Recursive descent. `tokens` is a stack of the text that is left, each piece with its column."""

    def __init__(self, text: str) -> None:
        found = [(match[0], match.start() + 1) for match in _TOKEN.finditer(text)]
        self.tokens = [(_END, len(text) + 1), *reversed(found)]

    @property
    def ahead(self) -> str:
        return self.tokens[-1][0]

    def error(self, expected: str) -> InputError:
        token, column = self.tokens[-1]
        found = f"it has {shown(token)} at character {column}" if token else "it ends"
        return InputError(f"{found} where {expected} should stand.")

    def item(self, depth: int) -> Item:
        size_limits.check_size("levels of nesting", depth, size_limits.NESTING, "Name parts of it as subdiagrams.")
        if self.ahead in (_END, "(", ")", ","):
            raise self.error("a subsystem's name or a gate")
        word = self.tokens.pop()[0]
        if self.ahead != "(":
            in_quotes = len(word) > 1 and word[0] == word[-1] and word[0] in "'\""
            return word[1:-1] if in_quotes else word
        if (word := word.lower()) not in GATES:
            raise unknown("gate", word, GATES)
        arguments = self.arguments(depth + 1)
        if word == "k_of_n":
            return _k_of_n(arguments)
        if word == "standby":
            return _standby(arguments)
        return Gate(len(arguments) if word == "series" else 1, tuple(arguments))

    def arguments(self, depth: int) -> list[Item]:
        self.tokens.pop()
        arguments = [self.item(depth)]
        while self.ahead == ",":
            self.tokens.pop()
            if self.ahead != ")":
                arguments.append(self.item(depth))
        if self.ahead != ")":
            raise self.error("',' or ')'")
        self.tokens.pop()
        return arguments


def _k_of_n(arguments: list[Item]) -> Gate:
    k, *inputs = arguments
    if not (isinstance(k, str) and re.fullmatch("[0-9]{1,9}", k) and 1 <= int(k) <= len(inputs)):
        first = shown(k) if isinstance(k, str) else "a gate"
        raise InputError(f"k_of_n starts with {first}, but needs a whole number from 1 to {len(inputs)} first.")
    return Gate(int(k), tuple(inputs))


def _standby(arguments: list[Item]) -> Standby:
    switch, *inputs = arguments
    is_number = isinstance(switch, str) and re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", switch)
    if not is_number or len(inputs) != 2:
        raise InputError(
            "standby needs the probability that the switch-over succeeds, the main and the backup, "
            "as in standby(0.98, grid, diesel)."
        )
    return Standby(as_probability("the switch of standby", float(str(switch))), inputs[0], inputs[1])
