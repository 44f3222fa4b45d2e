"""Cut sets and importance where there are too many ties to list, or nothing works."""

import itertools
import math
import random

import numpy as np
import pytest
from random_structures import compiled, random_edges, random_gates, random_links

import reliopt_pymoo as reliopt
from reliopt_pymoo.structure import cuts


def assessed(structure, reliabilities):
    subsystems = [{"name": name, "reliability": r} for name, r in reliabilities.items()]
    return reliopt.evaluate(reliopt.System(subsystems, structure=structure), dict.fromkeys(reliabilities, 1))


def vote():
    names = [f"s{number}" for number in range(40)]
    return assessed(f"k_of_n(20, {', '.join(names)})", dict.fromkeys(names, 0.9))


def test_ties_by_the_billion_still_give_ten_cut_sets():
    strings = [[f"s{string}.{place}" for place in range(5)] for string in range(13)]
    text = f"parallel({', '.join('series(' + ', '.join(string) + ')' for string in strings)})"
    for design, size in ((vote(), 21), (assessed(text, dict.fromkeys(itertools.chain(*strings), 0.9)), 13)):
        assert design.cut_sets.complete and len({cut.subsystems for cut in design.cut_sets}) == 10
        assert all(len(cut.subsystems) == size for cut in design.cut_sets)
        assert [cut.probability for cut in design.cut_sets] == pytest.approx([0.1**size] * 10, rel=1e-12, abs=0)


def test_a_cut_set_too_unlikely_for_a_float_is_still_listed():
    names = [f"s{number}" for number in range(120)]
    design = assessed(f"parallel({', '.join(names)})", dict.fromkeys(names, 0.999))
    assert [cut.subsystems for cut in design.cut_sets] == [tuple(names)]


def test_a_search_that_gives_up_says_so(monkeypatch):
    monkeypatch.setattr(cuts, "_MOST_WORK", 120_000)
    found = vote().cut_sets
    assert not found.complete and 0 < len(found) < 10


@pytest.mark.parametrize("draw", [random_gates, random_edges, random_links])
def test_cut_sets_against_every_subset(draw):
    for seed in range(60):
        rng, names = random.Random(seed), [f"s{number}" for number in range(8)]
        keys, links, works = draw(rng, names)
        q = np.array([rng.choice([0.1, 0.1, 0.0, 1.0, rng.random()]) for _ in names])
        absent = (q == 1) & (seed % 2 == 0)
        minimal = []
        for size in range(9):
            for cut in itertools.combinations(np.flatnonzero(~absent & (q > 0)).tolist(), size):
                up = [name for number, name in enumerate(names) if number not in cut and not absent[number]]
                if not works(up) and not any(set(smaller) <= set(cut) for smaller in minimal):
                    minimal.append(cut)
        found, complete = cuts.likeliest_cuts(compiled(keys, names, links)[0], q, absent, 10)
        assert complete and len(set(found)) == len(found) and set(found) <= set(minimal)
        expected = sorted((math.prod(q[list(cut)]) for cut in minimal), reverse=True)[:10]
        assert [math.prod(q[list(cut)]) for cut in found] == pytest.approx(expected)


def test_importance_in_a_group_that_never_works():
    dead = {"a": 0, "b": 0.1, "c": 0, "d": 0.1}
    found = assessed("parallel(series(a, b), series(c, d))", dead).importance
    assert [found[name].birnbaum for name in dead] == pytest.approx([0.1, 0, 0.1, 0])
    assert found["a"].criticality == pytest.approx(0.1)
    found = assessed("series(e, parallel(series(a, b), series(c, d)))", {**dead, "e": 0.5}).importance
    assert (found["a"].birnbaum, found["e"].birnbaum) == pytest.approx((0.05, 0))


def test_importance_in_a_group_that_all_but_never_works():
    names = [f"s{number}" for number in range(50)]
    design = assessed(
        f"parallel(series({', '.join(names[:25])}), series({', '.join(names[25:])}))", dict.fromkeys(names, 0.1)
    )
    assert [entry.birnbaum for entry in design.importance.values()] == pytest.approx([1e-24] * 50, rel=1e-9, abs=0)
