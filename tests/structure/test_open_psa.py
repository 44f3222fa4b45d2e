"""Open-PSA fault trees in and out, and NetworkX graphs in."""

import gzip
import itertools
import math
import random
import re
import shutil
import subprocess
from collections import Counter
from xml.etree import ElementTree

import pytest
from random_structures import random_edges, random_gates, random_links

from reliopt_pymoo import InputError, InputWarning, System, evaluate, load
from reliopt_pymoo.analysis.fault_trees import fault_tree_xml
from reliopt_pymoo.model.designs import standing_design
from reliopt_pymoo.model.evaluation import Evaluation

TREE = """<?xml version="1.0"?>
<!DOCTYPE opsa-mef>
<opsa-mef>
<define-fault-tree name="cooling">
  <label>Every construct that is read</label>
  <define-gate name="top">
    <or>
      <gate name="trains.lost"/>
      <and><house-event name="summer"/><event name="fan"/></and>
      <and><house-event name="overhaul"/><basic-event name="crane"/></and>
      <atleast min="3"><event name="s1"/><event name="s2"/><event name="s3"/><constant value="true"/></atleast>
    </or>
  </define-gate>
  <define-component name="trains" role="private">
    <define-gate name="lost"><and><basic-event name="pump-a"/><basic-event name="pump-b"/></and></define-gate>
  </define-component>
  <define-CCF-group name="pumps" model="beta-factor">
    <members><basic-event name="pump-a"/><basic-event name="pump-b"/></members>
    <distribution><exponential><parameter name="rate"/><system-mission-time/></exponential></distribution>
    <factor level="2"><float value="0.1"/></factor>
  </define-CCF-group>
</define-fault-tree>
<model-data>
  <define-house-event name="summer"><constant value="true"/></define-house-event>
  <define-house-event name="overhaul"/>
  <define-parameter name="rate" unit="hours-1"><parameter name="base"/></define-parameter>
  <define-parameter name="base"><float value="1e-4"/></define-parameter>
  <define-basic-event name="fan">
    <exponential><float value="2e-6"/><system-mission-time/></exponential>
  </define-basic-event>
  <define-basic-event name="crane"><float value="0.5"/></define-basic-event>
  <define-basic-event name="s1"><float value="0.02"/></define-basic-event>
  <define-basic-event name="s2"><float value="0.02"/></define-basic-event>
  <define-basic-event name="s3"><exponential><float value="1e-3"/><int value="24"/></exponential></define-basic-event>
</model-data>
</opsa-mef>
"""

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def standing(system):
    return Evaluation(system, standing_design(system.hardware)[0])


def by_hand(hours, fans=1):
    pump, sensor = -math.expm1(-1e-4 * hours), -math.expm1(-0.024)
    sensors = 0.02**2 + 2 * 0.02 * 0.98 * sensor
    return 1 - (1 - 0.1 * pump) * (1 - (0.9 * pump) ** 2) * (1 - (-math.expm1(-2e-6 * hours)) ** fans) * (1 - sensors)


def scram(path, *options):
    command = ["scram", "--bdd", "--probability", "true", "-l", "1", *options, str(path)]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(re.search(r'sum-of-products[^>]*probability="([^"]+)"', report)[1])


@pytest.fixture
def written(tmp_path):
    def write(text=TREE):
        (path := tmp_path / "tree.xml").write_text(text, encoding="utf-8")
        return path

    return write


def test_a_tree_has_its_closed_form_and_stands_alone_once_read(written):
    system = System([{"name": "fan", "min_units": 2}], fault_tree=(path := written()), mission_time=1000)
    assert standing(system).unreliability == pytest.approx(by_hand(1000, fans=2), rel=1e-12)
    assert standing(system.replace(mission_time=50)).unreliability == pytest.approx(by_hand(50, 2), rel=1e-12)
    path.unlink()
    assert standing(System.from_dict(system.to_dict())).unreliability == pytest.approx(by_hand(1000, 2))


@needs_scram
def test_scram_reads_the_tree_alike(written):
    assert scram(written(), "--ccf", "true", "--mission-time", "1000") == pytest.approx(by_hand(1000), rel=1e-5)


def test_a_rate_keeps_its_unit(written):
    system = System(fault_tree=written(TREE.replace("hours-1", "years-1")), mission_time=8760)
    shock = next(subsystem for subsystem in system.subsystems if subsystem.name == "pumps")
    assert shock.keys["unreliability"] == pytest.approx(-0.1 * math.expm1(-1e-4))
    assert "in years-1, and were converted" in system.warnings[0]


def call(tag, *arguments):
    inner = (x if isinstance(x, str) else f'<float value="{x}"/>' for x in arguments)
    return f"<{tag}>{''.join(inner)}</{tag}>"


def model(formula, definitions):
    gate = f'<define-gate name="top">{formula}</define-gate>'
    return f'<opsa-mef><define-fault-tree name="t">{gate}{definitions}</define-fault-tree></opsa-mef>'


def lone(expression, more=""):
    return model('<basic-event name="a"/>', f'<define-basic-event name="a">{expression}</define-basic-event>{more}')


END = "<system-mission-time/>"
TESTED = (2e-4, 5e-4, 0.04, 700, 300, 0.01, 20)
EXPRESSIONS = [
    (call("GLM", 0.01, 1e-4, 5e-4, END), 1e-4 / 6e-4 + (0.01 - 1e-4 / 6e-4) * math.exp(-6e-4 * 3000)),
    (call("Weibull", 9000, 2, 0, END), 1 - math.exp(-1 / 9)),
    (call("Weibull", 9000, 2, 1200, END), 1 - math.exp(-1 / 25)),
    (call("periodic-test", 1e-4, 700, 100, END), 1 - math.exp(-1e-4 * 100)),
    (call("periodic-test", 1e-4, 1000, 0, END), 1 - math.exp(-1e-4 * 1000)),
    (call("periodic-test", 1e-4, 700, 5000, END), 1 - math.exp(-1e-4 * 3000)),
    (call("exponential", call("div", 1, 6000), call("mul", 0.5, END)), 1 - math.exp(-0.25)),
    (call("sub", 1, call("pow", 0.9, 2), call("neg", 0.01)), 0.2),
    (call("ite", call("gt", END, 10), 0.1, 0.2), 0.1),
    (call("switch", call("case", call("lt", 2, 1), 0.3), call("case", call("df", 2, 1), 0.4), 0.5), 0.4),
    (call("lognormal-deviate", -5, 0.5), math.exp(-5 + 0.125)),
    (call("uniform-deviate", 0.1, 0.3), 0.2),
    (call("gamma-deviate", 2, 1e-3), 2e-3),
    (call("beta-deviate", 1, 99), 0.01),
    (call("histogram", 0, call("bin", 0.1, 3), call("bin", 0.5, 1)), 0.1125),
]


@pytest.mark.parametrize(("expression", "expected"), EXPRESSIONS)
def test_an_expression_has_its_closed_form(expression, expected, written):
    assert standing(System(fault_tree=written(lone(expression)), mission_time=3000)).failure == pytest.approx(expected)


@needs_scram
@pytest.mark.parametrize(
    "expression",
    [
        *(expression for expression, _ in EXPRESSIONS),
        call("periodic-test", 2e-4, 0.01, 700, 100, END),
        call("periodic-test", 2e-4, 2e-4, 700, 100, END),
        *(call("periodic-test", *TESTED, up, 0.9, 0.05, time) for up in (0, 1) for time in (2410, 2450, 3000)),
    ],
)
def test_scram_gives_an_expression_the_same_value(expression, written):
    ours = standing(System(fault_tree=(path := written(lone(expression))), mission_time=3000)).failure
    assert ours == pytest.approx(scram(path, "--mission-time", "3000"), rel=1e-5)


def test_a_periodic_test_is_shown_beside_its_average(written):
    (warning,) = System(fault_tree=written(lone(call("periodic-test", 4e-6, 4000, 0, END))), mission_time=8760).warnings
    assert f"a has {-math.expm1(-4e-6 * 760):.3g} then, and {1 + math.expm1(-0.016) / 0.016:.3g} on average" in warning


def voted_group(kind, factors):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abcd")
    levels = "".join(f'<factor level="{level}"><float value="{value}"/></factor>' for level, value in factors.items())
    group = call("members", members) + call("distribution", 0.1) + call("factors", levels)
    return model(
        f'<atleast min="3">{members}</atleast>', f'<define-CCF-group name="g" model="{kind}">{group}</define-CCF-group>'
    )


@pytest.mark.parametrize(
    ("kind", "factors", "by_size"),
    [
        ("MGL", {2: 0.2, 3: 0.3, 4: 0.4}, [0.8, 0.2 * 0.7 / 3, 0.06 * 0.6 / 3, 0.024]),
        ("MGL", {2: 0.2}, [0.8, 0.2 / 3]),
        ("alpha-factor", {2: 0.1, 1: 0.85, 3: 0.05}, [0.85 / 1.2, 0.2 / 3.6, 0.15 / 3.6]),
        ("phi-factor", {1: 0.7, 2: 0.2, 3: 0, 4: 0.1}, [0.7, 0.2, 0, 0.1]),
    ],
)
def test_common_causes_agree_with_enumeration_and_with_scram(kind, factors, by_size, written):
    failed = {frozenset(): 1.0}
    for size, share in enumerate(by_size, 1):
        for members in itertools.combinations("abcd", size):
            before, failed = failed, Counter()
            for state, chance in before.items():
                failed[state] += chance * (1 - 0.1 * share)
                failed[state.union(members)] += chance * 0.1 * share
    expected, path = sum(p for state, p in failed.items() if len(state) >= 3), written(voted_group(kind, factors))
    assert standing(System(fault_tree=path)).failure == pytest.approx(expected)
    if shutil.which("scram"):
        assert scram(path, "--ccf", "true") == pytest.approx(expected, rel=1e-5)


def test_a_deviate_is_uncertainty(written):
    rate = f'<define-parameter name="rate">{call("lognormal-deviate", 1e-6, 3, 0.95)}</define-parameter>'
    tree = lone(call("exponential", call("mul", 2, '<parameter name="rate"/>'), END), rate)
    system = System(fault_tree=written(tree), mission_time=1000)
    assert (system.subsystems[0].keys, system.warnings) == ({"failure_rate": 2e-6, "error_factor": 3}, [])
    median = 2e-3 * math.exp(-((math.log(3) / 1.6449) ** 2) / 2)
    assert evaluate(system).to_dict()["uncertainty"]["p95"] == pytest.approx(3 * median, rel=0.03)
    twice = tree.replace('<basic-event name="a"/>', '<and><event name="a"/><event name="b"/></and>').replace(
        rate, rate + '<define-basic-event name="b"><parameter name="rate"/></define-basic-event>'
    )
    assert "share an uncertain parameter" in System(fault_tree=written(twice), mission_time=1).warnings[0]


def test_a_model_in_several_files_beside_an_event_tree(tmp_path):
    gates, data = TREE.split("<model-data>")
    (tmp_path / "gates.xml").write_text(gates + '<define-event-tree name="fire"/></opsa-mef>')
    data = data.replace('event name="fan">', 'event name=" fan "><label>Fan &amp;\n motor</label>')
    (tmp_path / "data.xml.gz").write_bytes(gzip.compress(f"<opsa-mef><model-data>{data}".encode()))
    (tmp_path / "plant.toml").write_text('fault_tree = ["gates.xml", "data.xml.gz"]\nmission_time = 1000')
    system = load(tmp_path / "plant.toml")
    assert standing(system).failure == pytest.approx(by_hand(1000))
    assert next(x for x in system.subsystems if x.name == "fan").keys["description"] == "Fan & motor"
    assert ["passed over: event-tree 'fire'" in warning for warning in system.warnings] == [True]


def random_formula(rng, depth):
    """Its XML, and whether it has occurred where some events have."""
    if depth == 0 or rng.random() < 0.2:
        leaf = rng.choice(["a", "b", "c", True, False])
        text = f'<event name="{leaf}"/>' if isinstance(leaf, str) else f'<constant value="{leaf}"/>'
        return text.lower(), lambda down: leaf is True or leaf in down
    rules = {"and": all, "or": any, "nand": lambda x: not all(x), "nor": lambda x: not any(x)}
    rules |= {"not": lambda x: not x[0], "imply": lambda x: x[0] <= x[1], "xor": lambda x: x[0] != x[1]}
    tag, rule = rng.choice([*rules.items(), ("iff", lambda x: x[0] == x[1])])
    texts, inputs = zip(*(random_formula(rng, depth - 1) for _ in range(1 + (tag != "not"))), strict=True)
    return call(tag, *texts), lambda down: rule([occurred(down) for occurred in inputs])


def test_negations_that_cancel_or_are_switched_off_are_read(written):
    events, read = (
        "".join(f'<define-basic-event name="{x}"><float value="0.3"/></define-basic-event>' for x in "abc"),
        0,
    )
    states = [state for size in range(4) for state in itertools.combinations("abc", size)]
    for seed in range(200):
        text, occurred = random_formula(random.Random(seed), 3)
        try:
            found = standing(System(fault_tree=written(model(text, events)))).failure
        except InputError:
            continue
        assert found == pytest.approx(sum(0.3 ** len(x) * 0.7 ** (3 - len(x)) for x in states if occurred(x)))
        read += bool(re.search("<(n|x|i)", text))
    assert read > 10


def test_several_top_gates_need_a_choice(written):
    other = '<define-gate name="other"><not><event name="fan"/></not></define-gate></define-fault-tree>'
    path = written(TREE.replace("</define-fault-tree>", other))
    with pytest.raises(InputError, match="2 top gates: top, other"):
        System(fault_tree=path, mission_time=10)
    assert standing(System(fault_tree=path, top_gate="top", mission_time=10)).failure == pytest.approx(by_hand(10))


def test_subsystems_that_do_not_fit_the_tree(written):
    keys = {"fault_tree": written(), "mission_time": 10}
    with pytest.raises(InputError, match=r"not in tree.xml.*mean 'fan'"):
        System([{"name": "fann"}], **keys)
    with pytest.raises(InputError, match="common-cause group 'pumps'"):
        System([{"name": "pump-a", "reliability": 0.5}], **keys)
    with pytest.warns(InputWarning, match="does not depend on 'crane'"):
        System([{"name": "crane"}], **keys)
    with pytest.warns(InputWarning, match="data given for 'fan' replace"):
        assert standing(System([{"name": "fan", "reliability": 0}], **keys)).failure == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<event name="fan"/>', '<not><event name="fan"/></not>', "line 9: <not> in the gate 'top'.*NOT"),
        ('<event name="fan"/>', '<xor><event name="fan"/><event name="s1"/></xor>', "<xor>.*XOR"),
        ('<float value="0.02"/>', "<lognormal-deviate/>", "<lognormal-deviate> cannot have 0 arguments"),
        ('<float value="0.02"/>', '<extern-function name="f"/>', "<extern-function> is not read"),
        ('<float value="0.02"/>', '<log><int value="0"/></log>', "between 0 and 1"),
        ("beta-factor", "binomial", "unknown common-cause model 'binomial'"),
        ("beta-factor", "alpha-factor", "levels must run from 1"),
        ("<model-data>", '<define-substitution name="s"/><model-data>', "<define-substitution> is not read"),
        ("<model-data>", '<include file="tree.xml"/><model-data>', "never followed"),
        ("<model-data>", '<i:include xmlns:i="urn:xinclude" href="tree.xml"/><model-data>', "never followed"),
        ("<!DOCTYPE opsa-mef>", '<!DOCTYPE opsa-mef [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>', "DOCTYPE"),
        ("<!DOCTYPE opsa-mef>", '<!DOCTYPE opsa-mef [<!ENTITY a SYSTEM "tree.xml">]>', "DOCTYPE"),
        ("<!DOCTYPE opsa-mef>", '<!DOCTYPE opsa-mef SYSTEM "tree.xml">', "DOCTYPE"),
        ('name="fan"/>', 'name="&a;"/>', "undefined entity"),
        ('<basic-event name="pump-b"/></and>', '<gate name="top"/></and>', "cycle"),
        ('<float value="1e-4"/>', '<parameter name="rate"/>', "defined by itself"),
        ('<event name="s3"/>', '<event name="s4"/>', "'s4' is not defined"),
        ('<event name="s3"/>', '<event name="s2"/>', "same input twice"),
        ('<event name="s3"/>', '<gate name="s3"/>', "defined as a basic-event"),
        ('event name="crane"><', 'event name="fan"><', "defined in tree.xml: line 28 too"),
        ('min="3"', 'min="5"', "from 1 to 4"),
        ('min="3"', 'min="1"', "always occurs"),
        ('value="0.02"', 'value="2"', "between 0 and 1"),
        ('value="0.02"', 'value="nan"', "a number"),
        ("hours-1", "hours", "does not fit"),
        ("<system-mission-time/>", '<system-mission-time unit="years"/>', "only one of the rate and the time"),
        ("<or>", "<or>" + "<and>" * 500, "levels of nesting"),
    ],
)
def test_the_rest_is_refused_by_name(written, old, new, message):
    assert old in TREE
    with pytest.raises(InputError, match=f"tree.xml: .*{message}"):
        System(fault_tree=written(TREE.replace(old, new)), mission_time=10)


def mutated(rng):
    root = ElementTree.fromstring(TREE)
    elements = list(root.iter())
    words = [
        *(value for element in elements for value in element.attrib.values()),
        "",
        "-1",
        "1e999",
        "a,b",
        "('\"",
        "0",
    ]
    for _ in range(rng.randint(1, 3)):
        element, other, change = rng.choice(elements), rng.choice(elements), rng.randrange(6)
        if change == 0:
            element.tag = other.tag
        elif change == 1:
            element.set(rng.choice([*element.attrib, *element.attrib, "role", "unit", "type"]), rng.choice(words))
        elif change == 2 and element.attrib:
            element.attrib.popitem()
        elif change == 3 and len(element):
            del element[rng.randrange(len(element))]
        elif change == 4:
            element.append(ElementTree.fromstring(ElementTree.tostring(other)))
    content = bytearray(b'<?xml version="1.0" encoding="utf-8"?>' + ElementTree.tostring(root))
    if rng.random() < 0.2:
        place = rng.randrange(rng.choice([40, len(content)]))
        content[place : place + rng.randint(0, 3)] = rng.randbytes(rng.randint(0, 2))
    return bytes(content)


def test_any_damaged_tree_is_read_or_refused(tmp_path):
    path, read = tmp_path / "tree.xml", 0
    for seed in range(500):
        path.write_bytes(mutated(random.Random(seed)))
        try:
            system = System(fault_tree=path, mission_time=1000)
        except InputError:
            continue
        assert 0 <= standing(system).unreliability <= 1
        read += 1
    assert 80 < read < 420


def systems_to_write():
    for seed, draw in enumerate([random_gates, random_gates, random_edges, random_links] * 3):
        rng, names = random.Random(seed), ["1st", "a b", "a_b", "A.B", "pompe à <eau>", "top", "泵"]
        keys, links, _ = draw(rng, names)
        subsystems = [{"name": name, "reliability": rng.random(), "min_units": rng.randint(1, 3)} for name in names]
        for subsystem in subsystems:
            subsystem |= dict(zip(("from", "to"), (links or {}).get(subsystem["name"], ()), strict=False))
        yield System(subsystems, **keys)
    lives = [{"name": name, "mtbf": 900, "mttr": 70} for name in "abc"]
    yield System(lives, structure="series(c, standby(0.9, a, b))", mission_time=500)
    yield System(lives, structure="series(c, standby(0.9, a, b))")
    shock = [{"subsystems": ["a", "b"], "beta": 0.2}]
    yield System(lives, structure="series(c, parallel(a, b))", common_cause=shock, mission_time=500)
    yield System([*lives, {"name": "d", "mtbf": 2000, "parent": "a"}], structure="k_of_n(2, a, b, c)", mission_time=500)


@pytest.mark.parametrize("reader", ["own", pytest.param("scram", marks=needs_scram)])
def test_a_written_tree_has_the_probability_of_its_system(written, reader):
    for system in systems_to_write():
        path = written(fault_tree_xml(system))
        found = scram(path) if reader == "scram" else standing(System(fault_tree=path)).failure
        assert found == pytest.approx(standing(system).failure, rel=1e-5 if reader == "scram" else 1e-12)


def test_a_networkx_graph_with_parallel_links_and_a_site_that_fails():
    networkx = pytest.importorskip("networkx")
    graph = networkx.MultiGraph([(0, 1), (0, 1), (1, 2)])
    graph.add_edge(0, 2, name="direct", reliability=0.5)
    graph.nodes[1]["reliability"] = 0.8
    system = System([{"name": "1-2", "min_units": 3}], graph=graph, terminals=[0, 2], defaults={"reliability": 0.9})
    assert standing(system).unreliability == pytest.approx(0.5 * (1 - 0.99 * 0.8 * 0.999))
    corners = System(graph=networkx.grid_2d_graph(5, 5), terminals=[(0, 0), (4, 4)], defaults={"reliability": 0.9})
    assert standing(corners).reliability == pytest.approx(0.9755565895)
    with pytest.raises(InputError, match="directed"):
        System(graph=networkx.DiGraph([(0, 1)]), terminals="all")
