"""The bound from cut sets, the search on it and the merging of modules, against enumeration."""

import itertools
import math
import random

import numpy as np
import pytest
from forcing import BY_CUT_SETS, force
from random_networks import best_losses, random_network, spaces_of, with_goal
from random_structures import compiled

import reliopt_pymoo as reliopt
from reliopt_pymoo.exact.cut_sets import hinges, programme, search
from reliopt_pymoo.exact.cut_sets.nodes import Domain
from reliopt_pymoo.exact.cut_sets.params import PARAMS as CUT_SETS
from reliopt_pymoo.exact.cut_sets.terms import Terms
from reliopt_pymoo.exact.options.params import PARAMS as OPTIONS
from reliopt_pymoo.exact.search import prove
from reliopt_pymoo.exact.tangent import Tangent
from reliopt_pymoo.structure import modules
from reliopt_pymoo.structure.cuts import cuts_above
from reliopt_pymoo.structure.diagram import at_least


@pytest.fixture
def cut_sets_alone(monkeypatch):
    force(monkeypatch, BY_CUT_SETS)
    return monkeypatch


@pytest.mark.parametrize("seed", range(40))
def test_planes_and_monomials_lie_under_every_design(seed, cut_sets_alone):
    system, _, _ = random_network(seed)
    space = spaces_of(system)[0]
    rng, stages = np.random.default_rng(seed), len(space.stages) * space.members
    cut_sets = [cut for d in space.structure.diagrams for cut in cuts_above(d, np.full(stages, 0.5), 0, 10_000)]
    clusters = np.cumsum(rng.random(len(cut_sets)) < rng.choice([0, 0.3, 1]))
    terms = Terms([cut_sets[number] for number in rng.permutation(len(cut_sets))], stages, clusters)
    list(terms.prepare())
    kept = rng.random(len(space.q)) < 0.8
    kept[space.starts + rng.integers(space.sizes)] = True
    domain = Domain(space, np.flatnonzero(kept))
    picks = np.array(list(itertools.product(*map(range, domain.starts, domain.ends + 1))))
    q = space.variable_q(domain.options[picks])
    true = space.structure.hazard(q)
    scale = max(float(np.median(true)), 1e-30)
    for guess in picks[rng.integers(len(picks), size=3)]:
        own = space.variable_q(domain.options[guess])
        assert terms.hazard(own) <= space.structure.hazard(own[None])[0] * (1 + 1e-12)
        found = hinges.hinges_of(terms, domain, np.bincount(guess, minlength=len(domain)) * 1.0, scale, scale)
        products = found.cells.at(q.T)[found.members].prod(axis=1)
        monomials = found.constant + found.linear[picks].sum(axis=1) + found.coefficients @ products
        assert (monomials * scale <= true + 1e-12 * (true + scale)).all()
        constant, plane = found.plane(found.coefficients * rng.uniform(-0.2, 1.2, len(found.coefficients)))
        assert (constant + plane[picks].sum(axis=1) <= monomials + 1e-12 * np.abs(monomials)).all()


def test_the_terms_are_close_where_failures_are_rare():
    names = [f"s{number}" for number in range(9)]
    (diagram,) = compiled({"structure": f"k_of_n(7, {', '.join(names)})"}, names)[0].diagrams
    q = np.full(9, 0.02)
    terms = Terms(sorted(cuts_above(diagram, q, 1e-9, 10_000)), 9)
    list(terms.prepare())
    assert terms.cut_sets == list(itertools.combinations(range(9), 3))
    assert 0.995 < terms.hazard(q) / -math.log1p(-diagram.failure(q[:, None])[0]) <= 1


def test_the_search_finds_the_best_designs_and_its_bounds_hold_at_any_point(cut_sets_alone):
    solved = []
    relax = search.relax
    cut_sets_alone.setattr(search, "relax", lambda *arguments: solved.append(1) or relax(*arguments))
    for seed in range(30):
        cut_sets_alone.setattr(CUT_SETS, "few_designs", [1, 10, 1e4][seed % 7 % 3])
        cut_sets_alone.setattr(CUT_SETS, "first_hinges", 1 if seed % 2 else 2_500)
        cut_sets_alone.setattr(CUT_SETS, "most_terms", 5_000 if seed % 5 else 4)
        system, quantities, rng = random_network(seed)
        system = with_goal(system, quantities, rng)
        size = rng.choice([1, 1, 3])
        expected = best_losses(system, quantities)[:size]
        proof = prove(system, n_best=size, break_ties=False)
        assert proof.complete, seed
        assert np.minimum([design.loss for design in proof.designs], 700) == pytest.approx(
            np.minimum(expected, 700), rel=1e-6, abs=1e-200
        )
        early = prove(system, effort=rng.random() * proof.effort, break_ties=False)
        assert not len(expected) or early.bound <= expected[0] * (1 + 1e-12), seed
    assert len(solved) > 40


def test_a_wrong_answer_from_the_linear_programme_proves_nothing_wrong(cut_sets_alone):
    noise, run = np.random.default_rng(0), programme.Programme._run

    def damaged(self, *arguments):
        values, duals, *rest = run(self, *arguments)
        return values * noise.normal(1, 1, len(values)), noise.permutation(duals), *rest

    cut_sets_alone.setattr(programme.Programme, "_run", damaged)
    cut_sets_alone.setattr(CUT_SETS, "few_designs", 30)
    for seed in range(1, 8):
        system, quantities, _ = random_network(seed)
        system = system.replace(limits={"cost": float(np.quantile(quantities[:, 1], 0.3))})
        proof = prove(system, break_ties=False)
        assert proof.complete and proof.designs[0].loss == pytest.approx(
            best_losses(system, quantities)[0], rel=1e-6, abs=0
        )


def test_merged_modules_keep_the_best_designs(monkeypatch):
    fewer = 0
    for seed in range(30):
        monkeypatch.setattr(OPTIONS, "most_combinations", [30_000, 40][seed % 2])
        monkeypatch.setattr(OPTIONS, "most_options", [3_000, 3_000, 8][seed % 7 % 3])
        system, quantities, rng = random_network(seed)
        system = with_goal(system, quantities, rng)
        losses = np.minimum([design.loss for design in prove(system, n_best=2, break_ties=False).designs], 700)
        assert losses == pytest.approx(np.minimum(best_losses(system, quantities)[:2], 700), rel=1e-6, abs=1e-200), seed
        fewer += any(len(space.stages) < 8 for space in spaces_of(system))
    assert fewer > 15


def test_modules_are_found_however_the_structure_is_written():
    bridge = [["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]]
    outer = [["M", "x"], ["y", "z"], ["M", "w", "z"], ["y", "w", "x"]]
    paths = [
        [name for name in path if name != "M"] + inner for path in outer for inner in (bridge if "M" in path else [[]])
    ]
    names = list("axbyczdwe")
    (diagram,) = compiled({"paths": paths}, names)[0].diagrams
    assert modules.series_and_parallel_sets(diagram) == []
    (module,) = modules.other_modules(diagram)
    assert sorted(names[variable] for variable in module.variables) == list("abcde")
    assert modules.is_module(diagram, module)
    q = np.random.default_rng(0).random((9, 5))
    outside = q.copy()
    outside[module.variables[0]] = module.failure(q)
    assert modules.collapsed(diagram, [module]).failure(outside) == pytest.approx(diagram.failure(q))
    for pair in itertools.combinations(diagram.variables[::-1].tolist(), 2):
        assert not any(modules.is_module(diagram, at_least(k, pair)) for k in (1, 2))


def test_a_gap_at_the_limit_of_effort_says_something(cut_sets_alone):
    rng = random.Random(1)
    names = [f"s{number}" for number in range(30)]
    gates = [f"parallel({', '.join(rng.sample(names, rng.choice([2, 3, 3, 4])))})" for _ in range(70)]
    subsystems = [{"name": name, "unreliability": 0.01, "cost": rng.randint(1, 9)} for name in names]
    budget = 1.25 * sum(subsystem["cost"] for subsystem in subsystems)
    system = reliopt.System(subsystems, structure=f"series({', '.join(gates)})", limits={"cost": budget})
    whole = prove(system)
    parts = [prove(system, effort=share * whole.effort) for share in (0.5, 0.9, 0.99)]
    assert whole.complete and 0.5 * whole.bound < max(part.bound for part in parts) <= whole.designs[0].loss


def test_the_tangent_touches_where_a_stage_in_series_has_nearly_all_the_hazard():
    structure, _ = compiled({"structure": "series(a, k_of_n(2, b, c, d))"}, list("abcd"))
    q = np.full((1, 4), 1e-6)
    hazard, x, u = structure.hazard(q)[0], np.log(q), np.log1p(-q)
    plane = Tangent(structure).at(x, u, hazard, lift=True)
    assert plane.constant[0] + (plane.w * x + plane.v * u).sum() == pytest.approx(hazard, rel=1e-9, abs=0)
