"""Each plot draws the outcome's own figures on the axes that it is given."""

import itertools
import math

import numpy as np
import pytest
from generate import grid_document, random_document
from matplotlib.figure import Figure

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, Subsystem, System, plots
from reliopt_pymoo.plots.axes import in_nines
from reliopt_pymoo.plots.blocks import placed
from reliopt_pymoo.plots.placement import BOX
from reliopt_pymoo.plots.sites import site_places
from reliopt_pymoo.plots.tree import MOST_ROWS, folded_tree
from reliopt_pymoo.problems import get_problem
from reliopt_pymoo.report.charts import CHARTS
from reliopt_pymoo.structure.links import Links


def axes(**style):
    return Figure().add_subplot(**style)


def test_a_front_is_drawn_in_nines():
    front, ax = reliopt.front("mori-2"), axes()
    assert plots.plot_front(front, ax) is ax
    expected = [[point.resources["cost"], -math.log10(point.unreliability)] for point in front]
    assert np.array(ax.collections[0].get_offsets()) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("span", "labels"),
    [((1.9, 5.1), ["99%", "99.9%", "99.99%", "99.999%"]), ((2, 3), ["99%", "99.5%", "99.8%", "99.9%"])],
)
def test_an_axis_in_nines_is_labelled_with_reliabilities(span, labels):
    ax = axes(ylim=span)
    in_nines(ax.yaxis, "reliability")
    assert [text.get_text() for text in ax.get_yticklabels()] == labels


def test_convergence_shows_the_best_and_the_mean():
    result = reliopt.solve("mori-1", "ga", generations=20)
    best, mean = (line.get_ydata() for line in plots.plot_convergence(result).lines)
    assert (best[-1], len(best)) == (result.objective, 20)
    assert (mean >= best).all()


def test_the_network_links_what_some_design_fits_together():
    designs = [reliopt.evaluate("machine", text) for text in ("1,0,0,0,1", "1,1,0,0,0", "1,1,0,0,1", "0,0,0,1,0")]
    assert len(plots.plot_network(designs, axes()).lines) == 3


@pytest.mark.parametrize("document", [*map(random_document, range(25)), grid_document(3, 4)])
def test_a_diagram_has_each_fitted_block_and_no_two_boxes_overlap(document):
    problem = get_problem(System.from_dict(document))
    if isinstance(problem.system.layout, Links):
        pytest.skip("links are drawn as sites")
    design = problem.evaluation((problem.xl + problem.xu) / 2)
    boxes = placed(design).boxes
    assert {name for _, name in boxes} >= {name for name, entry in design.design.items() if entry["units"]}
    assert all(
        abs(a[0] - b[0]) >= BOX[0] or abs(a[1] - b[1]) >= BOX[1] for (a, _), (b, _) in itertools.combinations(boxes, 2)
    )
    assert len(plots.plot_diagram(design, axes()).patches) > len(boxes)


def test_every_chart_of_every_command_is_written(cli, tmp_path):
    (tmp_path / "all.toml").write_text(
        "format = 2\nmission_time = 100\n[defaults]\ncapacity = 1\ndemand = 1\nmax_units = 8\n"
        "[satisfy]\nreliability = { worst = 0.5, best = 1 }\ncost = { worst = 30, best = 1 }\n"
        + "".join(f'[[subsystem]]\nname = "{name}"\nmtbf = {{ fuzzy = [200, 300, 500] }}\ncost = 2\n' for name in "ab")
        + '[[subsystem]]\nname = "c"\nmtbf = 900\nerror_factor = 3\ncost = 2\n'
    )
    commands = {
        "solve": "all.toml --alternatives 3",
        "evaluate": "all.toml 2,2,2",
        "front": "overspeed --objectives reliability,cost,weight --method nsga2 --points 20 --knee",
        "sweep": "mori-2 --vary cost=5:30:5 --fit",
        "study": "mori-3 --methods ga --seeds 3 --grid pop_size=20,30 --option generations=20",
    }
    for command, words in commands.items():
        ran = cli(command, *words.split(), "--plot", f"{command}.svg", "--chart", ",".join(CHARTS[command]))
        assert (ran.code, ran.err) == (0, "")
        assert (tmp_path / f"{command}.svg").read_text(encoding="utf-8").count('id="axes_') >= len(CHARTS[command])


def texts(ax):
    return [text.get_text() for text in ax.texts]


def repaired(**keys):
    units = [Subsystem(name, mtbf=900, mttr=100, cost=2, capacity=50, max_units=3) for name in "ab"]
    return System(units, **{"demand": 100, "units": {"cost": "€", "capacity": "kW"}} | keys)


def test_the_capacity_chart_has_the_binomial_distribution():
    ax = plots.plot_capacity(reliopt.evaluate(repaired(structure="parallel(a, b)"), "2,1"), axes())
    tops = dict(segment[1].tolist() for segment in ax.collections[0].get_segments())
    assert tops == pytest.approx({50 * k: math.comb(3, k) * 0.9**k * 0.1 ** (3 - k) for k in range(4)})
    assert (ax.get_xlabel(), ax.lines[0].get_xdata()[0]) == ("capacity (kW)", 100)


def test_the_plots_of_a_repairable_system_are_of_its_availability():
    system = repaired(limits={"cost": 10})
    result, front = reliopt.solve(system), reliopt.front(system, ["downtime", "cost"])
    drawn = [plots.plot_trade_off(result, axes()), plots.plot_convergence(result, axes())]
    drawn += [plots.plot_front(front, axes()), plots.plot_curve(reliopt.sweep(system, "cost", [8, 12]), ax=axes())]
    assert {ax.get_ylabel() for ax in drawn} == {"availability, on a scale of nines"}
    own = next(line for line in drawn[0].lines if line.get_label() == "this design")
    assert own.get_xydata()[0] == pytest.approx([10, -math.log10(1 - 0.81 * (0.729 + 3 * 0.081))])
    assert plots.plot_importance(result, axes()).get_xlabel() == "share of the downtime"


def test_a_sweep_marks_a_jump_where_the_better_design_becomes_affordable():
    system = System([Subsystem("a", reliability=0.5, cost=10, max_units=5)], units={"cost": "€"})
    ax = plots.plot_curve(reliopt.sweep(system, "cost", [15, 38]), ax=axes())
    assert [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == ":"] == [30]
    assert ax.get_xlabel() == "limit on cost (€)"
    searched = plots.plot_curve(reliopt.sweep(system, "cost", [15, 38], "ga", generations=2), ax=axes())
    assert [line.get_label() for line in searched.lines] == ["best found"]


def test_a_standby_gate_shows_its_switch_and_dashes_its_backup():
    units = [Subsystem(name, mtbf=1000) for name in ("grid", "diesel")]
    design = reliopt.evaluate(System(units, mission_time=100, structure="standby(0.97, grid, diesel)"), "1,1")
    plan = placed(design)
    heights = {name: y for (_, y), name in plan.boxes}
    assert {y for wire in plan.backups for _, y in wire} == {0, heights["diesel"]}
    assert "97%" in texts(plots.plot_diagram(design, axes()))


def test_a_ring_is_drawn_round_with_its_doubled_link():
    links = [Subsystem(f"L{at}", from_=f"s{at}", to=f"s{(at + 1) % 8}", reliability=0.9) for at in range(8)]
    design = reliopt.evaluate(System(links, terminals="all"), "1,1,2,1,1,1,1,1")
    radii = np.linalg.norm(list(site_places(design.system.layout).values()), axis=1)
    assert radii == pytest.approx(radii.mean(), rel=0.01)
    ax = plots.plot_diagram(design, axes())
    assert ([line.get_linewidth() > 2 for line in ax.lines].index(True), len(ax.lines)) == (2, 8)
    assert {"L2 ×2", "L3", "s7"} <= set(texts(ax))


def test_a_tree_with_more_routes_than_can_be_listed_is_folded_with_its_upgrades():
    depth = 60
    gates = {f"g{at}": f"k_of_n(2, g{at + 1}, h{at + 1}, a{at})" for at in range(depth)}
    gates |= {f"h{at}": f"parallel(g{at + 1}, b{at})" for at in range(1, depth)}
    gates |= {f"g{depth}": "series(x, y)", f"h{depth}": "parallel(x, y)", "cooling": "parallel(p, q, r)"}
    names = [*(f"a{at}" for at in range(depth)), *(f"b{at}" for at in range(1, depth)), *"xypqr"]
    system = System(
        [Subsystem(name, reliability=0.9) for name in names], structure="series(g0, cooling)", subdiagrams=gates
    )
    nodes = list(folded_tree(system.layout, {"x"}).walk())
    leaves = [node for node in nodes if not node.children]
    assert len(leaves) <= MOST_ROWS
    assert {event for leaf in leaves for event in leaf.events} == set(names)
    assert {node.name for node in nodes if node.module} == {"", "g0", "cooling"}
    design = reliopt.evaluate(system, dict.fromkeys(names, 1) | {"x": 3})
    assert {"1 upgraded: x ×3", "2 of 3 fail", "AND: all fail"} <= set(texts(plots.plot_diagram(design, axes())))


def test_a_chart_that_does_not_apply_says_why(tmp_path):
    with pytest.raises(InputError, match="chart satisfaction: the system has no fuzzy goals"):
        reliopt.save(reliopt.solve("mori-2"), tmp_path / "plot.png", charts="satisfaction")
