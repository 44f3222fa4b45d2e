"""Fault trees, restated as the subsystems and keys of a system."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import NormalDist
from typing import Any

from ...checks import size_limits
from ...checks.errors import InputError, as_positive, listed, located, shown, unknown, warn
from ...checks.formats import naming_format
from ...redundancy.forms import FORM_OF_KEY
from ...structure.expressions import quoted
from ...structure.layout import LAYOUT_KEYS
from ...structure.open_psa.elements import Element, parse_xml
from ...structure.open_psa.reader import BasicEvent, FaultTree, read_fault_tree
from ..subsystem import Subsystem
from .entries import Description, Entries, described, with_keys

_SIGMAS_OF_AN_ERROR_FACTOR = NormalDist().inv_cdf(0.95)
_MOST_ERROR_FACTOR = 1_000
_MOST_TESTS_SHOWN = 3


def with_fault_tree(subsystems: Entries, keys: Mapping[str, Any]) -> Description:
    """A subsystem for each basic event of the files `keys["fault_tree"]`, and a subdiagram for each gate.

    The given `subsystems` add their keys to the events of the same name, and come first.
    """
    rest = dict(keys)
    given, top_gate = rest.pop("fault_tree"), rest.pop("top_gate", None)
    for key in (*LAYOUT_KEYS, "terminals", "subdiagrams"):
        if key in rest:
            raise InputError(f"fault_tree and {key} are both given, but a system has one structure. Keep one.")
    paths = given if isinstance(given, list | tuple) else [given]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f'fault_tree is {shown(given)}, but must name a file, such as "plant.xml", or list several.')
    if not isinstance(top_gate, str | None):
        raise InputError(f"top_gate is {shown(top_gate)}, but must be a gate's name, in quotes.")
    time = as_positive("mission_time", rest["mission_time"]) if "mission_time" in rest else None
    files = list(dict.fromkeys(map(Path, paths)))
    tree = read_fault_tree(list(map(_root, files)), top_gate, time)
    source = listed(file.name for file in files)
    for remark in (*_on_the_model(tree), *_on_tests(tree), *_on_uncertainty(tree)):
        warn(f"{source}: {remark}")
    merged = _merged(described(subsystems), tree, source)
    if tree.name:
        rest.setdefault("name", tree.name)
    return merged, {**rest, "structure": quoted(tree.top), "subdiagrams": tree.gates}


def _root(file: Path) -> Element:
    with located(file.name), naming_format(file):
        try:
            if not file.is_file():
                raise InputError(f"there is no file {shown(str(file))}. Correct fault_tree.")
            size_limits.check_size("bytes", file.stat().st_size, size_limits.FILE_BYTES, "Split the tree.")
            root = parse_xml(file.read_bytes(), file.name)
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror}.") from None
        if root.tag != "opsa-mef":
            raise InputError(f"it starts with <{root.tag}>, but an Open-PSA file starts with <opsa-mef>.")
        return root


def _on_the_model(tree: FaultTree) -> Iterator[str]:
    if tree.passed_over:
        what = (f"{x.tag.removeprefix('define-')} {shown(x.attributes.get('name', ''))}" for x in tree.passed_over)
        yield f"only the gate {shown(tree.top)} is evaluated, as a static tree. This was passed over: {listed(what)}."
    if tree.as_probabilities:
        places = listed(dict.fromkeys(element.place for element in tree.as_probabilities))
        yield f"a rate or a time was taken as a probability, as written, in {places}. Put a rate in <exponential>."
    converted = {name: x.converted for name, event in tree.events.items() for x in event.data.values() if x.converted}
    if converted:
        yield (
            f"the data of {listed(converted)} are in {listed(dict.fromkeys(converted.values()))}, and were converted "
            "to hours, at 8,760 a year. SCRAM converts no unit, so its figures will differ."
        )


def _on_tests(tree: FaultTree) -> Iterator[str]:
    tests = {name: x.test for name, event in tree.events.items() for x in event.data.values() if x.test}
    if tests:
        likeliest = sorted(tests, key=lambda name: -tests[name][0].rate * tests[name][0].interval)[:_MOST_TESTS_SHOWN]
        figures = [
            f"{name} has {test.unavailability(time):.3g} then, and {test.average(time):.3g} on average"
            for name in likeliest
            for test, time in [tests[name]]
        ]
        more = f"; {len(tests) - len(figures):,} more are tested" * (len(tests) > len(figures))
        yield (
            "a periodic test is taken at the end of the mission, which may be far from its average over a test "
            f"interval: {'; '.join(figures)}{more}. For an average PFD, state a safety function with lambda_du."
        )


def _on_uncertainty(tree: FaultTree) -> Iterator[str]:
    events_of: dict[Element, list[str]] = defaultdict(list)
    for name, event in tree.events.items():
        for deviate in (deviate for value in event.data.values() for deviate in value.spread):
            events_of[deviate].append(name)
    if others := sorted({deviate.tag for deviate in events_of} - {"lognormal-deviate"}):
        yield f"for percentiles, each {listed(others)} is taken as lognormal, with the same mean and variance."
    if shared := next((names for names in events_of.values() if len(names) > 1), None):
        yield (
            f"events such as {listed(shared)} share an uncertain parameter, but each is drawn by itself. So the "
            "percentiles lie too close together, and a confidence may be too high."
        )


def _merged(given: list[Subsystem], tree: FaultTree, source: str) -> list[Subsystem]:
    merged, left_out, overridden = [], [], []
    for subsystem in given:
        place = subsystem.origin or f"subsystem {subsystem.name!r}"
        event = tree.events.get(subsystem.name)
        if event is not None:
            has_own = bool(subsystem.keys.keys() & FORM_OF_KEY)
            if has_own and event.group:
                group = f"the common-cause group {event.group!r} in {source}"
                raise InputError(f"{place}: its failure data are those of {group}. Remove its own.")
            if has_own and event.data:
                overridden.append(repr(subsystem.name))
            merged.append(with_keys(subsystem, _keys_of(event, with_data=not has_own)))
        elif subsystem.name in tree.idle:
            left_out.append(repr(subsystem.name))
        elif "parent" in subsystem.keys:
            merged.append(subsystem)
        else:
            raise InputError(f"{place}: it is not in {source}: {unknown('basic event', subsystem.name, tree.events)}")
    if overridden:
        warn(
            f"The failure data given for {listed(overridden)} replace those in {source}. Remove one to keep the other."
        )
    if left_out:
        warn(f"In {source}, the gate {tree.top!r} does not depend on {listed(left_out)}, which the system leaves out.")
    named = {subsystem.name for subsystem in given}
    for name, event in tree.events.items():
        if name not in named:
            merged.append(Subsystem.of({"name": name, **_keys_of(event, with_data=True)}))
            merged[-1].origin = event.place
    return merged


def _keys_of(event: BasicEvent, with_data: bool) -> dict[str, Any]:
    keys: dict[str, Any] = {"description": event.label or None, "event": event.is_shock or None}
    for key, value in event.data.items() if with_data else ():
        keys[key] = value.number
        if sigma := math.hypot(*value.spread.values()):
            # Six digits give back the error factor that was written.
            factor = math.exp(min(_SIGMAS_OF_AN_ERROR_FACTOR * sigma, math.log(_MOST_ERROR_FACTOR)))
            keys["error_factor"] = float(f"{factor:.6g}")
    return keys
