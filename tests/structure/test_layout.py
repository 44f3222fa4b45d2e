"""Every way to write a structure, against a plain reading of it in every state."""

import itertools
import math
import os
import pickle
import random
import subprocess
import sys
import warnings

import numpy as np
import pytest
from random_structures import compiled, random_edges, random_gates, random_links

from reliopt_pymoo.checks import size_limits
from reliopt_pymoo.checks.errors import InputError, InputWarning, RunError
from reliopt_pymoo.clock import Clock
from reliopt_pymoo.structure import builder
from reliopt_pymoo.structure.gates import Gate, gates_under, is_module
from reliopt_pymoo.structure.layout import compile_layout, read_layout, times_reached, without_standby


def reliability(structure, count, each=0.9):
    return math.exp(-structure.hazard(np.full((1, count), 1 - each))[0])


@pytest.mark.parametrize("draw", [random_gates, random_edges, random_links])
def test_random_structures_with_common_causes_in_every_state(draw):
    for seed in range(120):
        rng = random.Random(seed)
        names = [f"s{number}" for number in range(rng.randint(2, 8))]
        keys, links, works = draw(rng, names)
        shocks = {name: rng.sample("XY", rng.randint(1, 2)) for name in names if seed % 3 == 0 and rng.random() < 0.5}
        structure, every = compiled(keys, names, links, shocks)
        states = np.array(list(itertools.product([0.0, 1.0], repeat=len(every))))
        expected = []
        for state in states:
            down = {name for name, failed in zip(every, state, strict=True) if failed}
            expected.append(works([name for name in names if not down & {name, *shocks.get(name, ())}]))
        assert (structure.hazard(states) == 0).tolist() == expected, seed
        factors = [structure.singles, *(diagram.variables for diagram in structure.diagrams)]
        assert len(set(np.concatenate(factors))) == sum(map(len, factors)), "the factors must be independent"


def grid(rows, columns, seed=0):
    places = list(itertools.product(range(rows), range(columns)))
    ends = [
        (f"{r}.{c}", f"{a}.{b}") for r, c in places for a, b in ((r + 1, c), (r, c + 1)) if a < rows and b < columns
    ]
    rng = random.Random(seed)
    rng.shuffle(ends)
    label = dict(zip((f"{r}.{c}" for r, c in places), map(str, rng.sample(range(1000), len(places))), strict=True))
    links = {f"link {number}": (label[a], label[b]) for number, (a, b) in enumerate(ends)}
    return {"terminals": [label["0.0"], label[f"{rows - 1}.{columns - 1}"]]}, list(links), links


@pytest.mark.parametrize(
    ("rows", "columns", "expected"),
    [(5, 5, "0.9755565895"), (6, 6, "0.9756449953"), (8, 8, "0.9756613"), (2, 100, "0.3042931782")],
)
def test_grids_from_corner_to_corner_in_any_order(rows, columns, expected):
    for seed in range(2):
        structure, names = compiled(*grid(rows, columns, seed))
        assert f"{reliability(structure, len(names)):.{len(expected) - 2}f}" == expected


def test_a_ring_has_its_closed_form():
    links = {f"link {number}": (str(number), str((number + 1) % 300)) for number in range(300)}
    structure, _ = compiled({"terminals": "all"}, list(links), links)
    assert reliability(structure, 300, 0.999) == pytest.approx(0.999**300 + 300 * 0.001 * 0.999**299, rel=1e-12)


def ladder(steps):
    """Two rails in which each step needs either rail's last one. As a tree it would have 2 ** steps leaves."""
    texts = {"a0": "x0", "b0": "y0"}
    for step in range(1, steps):
        texts[f"a{step}"] = f"series(x{step}, parallel(a{step - 1}, b{step - 1}))"
        texts[f"b{step}"] = f"series(y{step}, parallel(b{step - 1}, a{step - 1}))"
    keys = {"structure": f"parallel(a{steps - 1}, b{steps - 1})", "subdiagrams": texts}
    return keys, [f"{rail}{step}" for step in range(steps) for rail in "xy"]


def test_subdiagrams_may_nest_deeper_than_python_recurses():
    keys, names = ladder(1_200)
    layout = pickle.loads(pickle.dumps(read_layout(keys, names, {})))
    assert (times_reached(layout)["x0"], times_reached(layout)["x1199"], times_reached(layout)["z"]) == (2, 1, 0)
    structure = compile_layout(layout, {name: number for number, name in enumerate(names)})
    assert reliability(structure, len(names)) == pytest.approx(0.99**1_200, rel=1e-10)


def test_a_diagram_of_thousands_of_levels_does_not_overflow_the_stack():
    names = [f"s{number}" for number in range(3_000)]
    pairs = ", ".join(f"parallel({a}, {b})" for a, b in itertools.pairwise(names))
    structure, _ = compiled({"structure": f"series({pairs})"}, names)
    last_works, last_failed = 0.9, 0.1
    for _ in names[1:]:
        last_works, last_failed = 0.9 * (last_works + last_failed), 0.1 * last_works
    assert reliability(structure, len(names)) == pytest.approx(last_works + last_failed, rel=1e-9)


def test_a_shared_standby_gate_is_rewritten_once():
    keys = {
        "structure": "parallel(series(power, a), series(power, b))",
        "subdiagrams": {"power": "standby(0.98, grid, series(diesel, fuel))"},
    }
    layout, seen = read_layout(keys, ["a", "b", "grid", "diesel", "fuel"], {}), []
    plain = without_standby(layout, lambda gate: seen.append(gate) or Gate(1, gate.inputs, gate.name))
    assert [(gate.switch, gate.main, gate.name) for gate in seen] == [(0.98, "grid", "power")]
    assert is_module(layout, seen[0]) and not is_module(layout, layout.inputs[0])
    assert [gate.name for gate in gates_under(plain) if gate.k == 1] == ["power", None]


def test_a_name_twice_in_one_gate_is_warned_of():
    with pytest.warns(InputWarning, match="'disk' stands 3 times in one gate"):
        read_layout({"structure": "series(pump, k_of_n(2, disk, disk, disk))"}, ["pump", "disk"], {})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read_layout({"structure": "parallel(series(a, b), series(a, c))"}, ["a", "b", "c"], {})


RING = {"a": ("X", "Y"), "b": ("Y", "Z")}


@pytest.mark.parametrize(
    ("keys", "links", "message"),
    [
        ({"structure": "g", "subdiagrams": {"g": "series(a, h)", "h": "parallel(b, g)"}}, None, "g -> h -> g"),
        ({"structure": "series(a, b)", "subdiagrams": {"a": "b"}}, None, "also the name of a subsystem"),
        ({"structure": "g", "subdiagrams": {"g": "series(a, bb)"}}, None, r"\[subdiagrams\] g: .*'bb'.*mean 'b'"),
        ({"subdiagrams": {"g": "series(a, b)"}}, None, "none is given"),
        ({"structure": "standby(a, b)"}, None, "standby needs the probability"),
        ({"structure": "standby(98, a, b)"}, None, "write 0.98"),
        ({"structure": "series(b, standby(1, a, a))"}, None, "its own backup"),
        ({}, RING, "terminals is not given"),
        ({"terminals": "all"}, None, "no subsystem is a link"),
        ({"terminals": ["X", "X"]}, RING, "two different sites"),
        ({"terminals": ["X", "z"]}, RING, "mean 'Z'"),
        ({"terminals": "all"}, {"a": ("X", "Y")}, "no link ends there"),
        ({"terminals": "all"}, {"a": ("X", "Y"), "b": ("Z", "Z")}, "to itself"),
        ({"terminals": ["X", "Y"]}, {"a": ("X", "Y"), "b": ("V", "W")}, "no links lead"),
        ({"structure": "series(a, b)"}, RING, "Give terminals in its place"),
    ],
)
def test_bad_structures_are_refused_with_their_mend(keys, links, message):
    with pytest.raises(InputError, match=message):
        read_layout(keys, ["a", "b"], {}, links)


def tangle(size):
    rng, names = random.Random(0), [f"s{number}" for number in range(size)]
    return {"paths": [[name, *rng.sample(names, 2)] for name in names]}, names


@pytest.mark.parametrize("arguments", [grid(6, 6), tangle(40)])
def test_compiling_reports_progress_and_keeps_to_its_limits(arguments, monkeypatch):
    monkeypatch.setattr("reliopt_pymoo.clock._SECONDS_BETWEEN_REPORTS", 0)
    lines = []
    with Clock(progress=lines.append).building():
        compiled(*arguments)
    assert len(lines) > 10 and all(line.startswith("compiling the structure: ") for line in lines)
    late = Clock(5)
    late.started -= 6
    with late.building(), pytest.raises(RunError, match="the time limit"):
        compiled(*arguments)
    monkeypatch.setattr(size_limits, "DIAGRAM_NODES", 500)
    with pytest.raises(InputError, match="over 500 nodes"):
        compiled(*arguments)


def test_a_diagram_is_the_same_at_every_load(monkeypatch):
    """The budgets are small, so that orders fail and garbage is collected."""
    monkeypatch.setattr(builder, "PARAMS", builder.OrderParams(trial_budgets=(200, 2_000, 20_000)))
    tables = {b"".join(x.table.tobytes() for x in compiled(*tangle(36))[0].diagrams) for _ in range(6)}
    assert len(tables) == 1


def test_trains_that_share_their_supplies_have_a_small_diagram():
    """In a depth-first order it doubles with each supply."""
    supplies = range(30)
    trains = {f"t{t}": f"series({', '.join(f'parallel(s{s}, b{t}_{s})' for s in supplies)})" for t in range(3)}
    names = [name for s in supplies for name in (f"s{s}", *(f"b{t}_{s}" for t in range(3)))]
    (diagram,) = compiled({"structure": "k_of_n(2, t0, t1, t2)", "subdiagrams": trains}, names)[0].diagrams
    assert diagram.size < 5 * len(names)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_diagrams_are_built_in_a_small_address_space():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)); import reliopt_pymoo as r;"
        "r.System([{'name': x, 'reliability': 0.9} for x in 'abcde'], paths=[list(x) for x in ('ab', 'cd', 'aed')])"
    )
    environment = {name: value for name, value in os.environ.items() if name != "OXIDD_STACK_SIZE"}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment | {"OPENBLAS_NUM_THREADS": "1"})


def test_a_structure_that_is_in_use_is_not_compiled_again():
    keys, names = tangle(12)
    held = compiled(keys, names)[0]
    assert compiled(keys, names)[0] is held
    assert compiled(keys, names[::-1])[0] is not held
    assert compiled(keys, names, None, {"s0": ["shock"]})[0] is not held


def test_gates_that_share_many_inputs_keep_their_truth_table():
    """Most of these have inputs that are absorbed."""
    states = np.array(list(itertools.product([0, 1], repeat=7)))
    for seed in range(200):
        rng, works = random.Random(seed), {f"x{number}": column for number, column in enumerate(states.T)}
        index = {name: number for number, name in enumerate(works)}
        for _ in range(rng.randint(2, 16)):
            inputs = (*rng.choices(list(works), k=rng.randint(0, 3)), list(works)[-rng.randint(1, 2)])
            top = Gate(rng.choice([1, len(inputs), rng.randint(1, len(inputs))]), inputs)
            works[top] = (sum(works[item] for item in inputs) >= top.k) * 1
        assert ((compile_layout(top, index).hazard(1.0 - states) == 0) == works[top]).all()
