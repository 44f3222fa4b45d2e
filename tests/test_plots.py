"""Each plot draws the outcome's own figures on the axes that it is given."""

import itertools
import math

import numpy as np
import pytest
from generate import grid_document, random_document
from matplotlib.figure import Figure

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, System, plots
from reliopt_pymoo.plots.axes import in_nines
from reliopt_pymoo.plots.diagram import placed
from reliopt_pymoo.plots.placement import BOX
from reliopt_pymoo.problems import get_problem
from reliopt_pymoo.report.charts import CHARTS


def axes(**style):
    return Figure().add_subplot(**style)


def test_a_front_is_drawn_in_nines():
    front, ax = reliopt.front("mori-2"), axes()
    assert plots.plot_front(front, ax) is ax
    expected = [[point.resources["cost"], -math.log10(point.unreliability)] for point in front]
    assert np.array(ax.collections[0].get_offsets()) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("span", "labels"),
    [((1.9, 5.1), ["0.99", "0.999", "0.9999", "0.99999"]), ((2, 3), ["0.99", "0.995", "0.998", "0.999"])],
)
def test_an_axis_in_nines_is_labelled_with_reliabilities(span, labels):
    ax = axes(ylim=span)
    in_nines(ax.yaxis)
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
    design = problem.evaluation((problem.xl + problem.xu) / 2)
    boxes = placed(design).boxes
    assert {name for _, name in boxes} >= {name for name, entry in design.design.items() if entry["units"]}
    assert all(
        abs(a[0] - b[0]) >= BOX[0] or abs(a[1] - b[1]) >= BOX[1] for (a, _), (b, _) in itertools.combinations(boxes, 2)
    )
    assert len(plots.plot_diagram(design, axes()).patches) > len(boxes)


def test_every_chart_of_every_command_is_written(cli, tmp_path):
    (tmp_path / "all.toml").write_text(
        "mission_time = 100\n[satisfy]\nreliability = { worst = 0.5, best = 1 }\ncost = { worst = 30, best = 1 }\n"
        + "".join(f'[[subsystem]]\nname = "{name}"\nmtbf = {{ fuzzy = [200, 300, 500] }}\ncost = 2\n' for name in "ab")
    )
    commands = {
        "solve": "all.toml --alternatives 3",
        "evaluate": "all.toml 2,2",
        "front": "overspeed --objectives reliability,cost,weight --method nsga2 --points 20 --knee",
        "sweep": "mori-2 --vary cost=5:30:5 --fit",
        "study": "mori-3 --methods ga --seeds 3 --grid pop_size=20,30 --option generations=20",
    }
    for command, words in commands.items():
        ran = cli(command, *words.split(), "--plot", f"{command}.svg", "--chart", ",".join(CHARTS[command]))
        assert (ran.code, ran.err) == (0, "")
        assert (tmp_path / f"{command}.svg").read_text(encoding="utf-8").count('id="axes_') >= len(CHARTS[command])


def test_a_chart_that_does_not_apply_says_why(tmp_path):
    with pytest.raises(InputError, match="chart satisfaction: the system has no fuzzy goals"):
        reliopt.save(reliopt.solve("mori-2"), tmp_path / "plot.png", charts="satisfaction")
