"""Where the money goes over the service life."""

import numpy as np

from ...checks.durations import duration_text
from ...model.evaluation import Evaluation
from ...model.life_cycle import ANNUAL_COST, COST, LIFE_CYCLE_COST
from ...model.reading.derived import UPKEEP_COSTS, upkeep_costs
from ...results.bill import lines_of
from ...wording.cells import Cell
from ...wording.quantities import Wording
from ...wording.rounding import about, as_written, share
from ..document import Section, Table

_UPKEEP = ("failures", "planned replacements", "proof tests")
_NOISE = 1e-9  # of the annual cost, which is all that is left where upkeep is the whole of it


def life_cycle_section(design: Evaluation, words: Wording) -> Section:
    """The purchase and each yearly cost, with its present value."""
    title, costs, total = "Life-cycle cost", design.system.life_cycle, design.life_cycle_cost
    if costs is None or total is None:
        return Section(title)

    def row(name: str, yearly: float | None, present: float) -> list[Cell]:
        amounts = [None if x is None else words.amount(COST, x, bare=True) for x in (yearly, present)]
        return [name, *amounts, share(present / total) if total > 0 and present >= 0 else None]

    rows = [row("purchase", None, design.resources[COST])]
    rows += [row(name, cost, cost * costs.annuity_factor) for name, cost in _yearly_costs(design).items() if cost]
    rows.append(["total", None, words.of(design, LIFE_CYCLE_COST, bare=True), None])
    unit = f" ({words.unit(COST)})" * bool(words.unit(COST))
    note = (
        f"Over {duration_text(costs.service_life)} at a discount rate of {as_written(100 * costs.discount_rate)}%, "
        f"a cost that comes every year counts {about(costs.annuity_factor, 4)} times."
    )
    header = ("item", f"each year{unit}", f"present value{unit}", "share")
    return Section(title, tables=[Table(title, header, rows, note, total=True, sheet=title)])


def _yearly_costs(design: Evaluation) -> dict[str, float]:
    assert design.system.life_cycle is not None
    upkeep = np.zeros(len(UPKEEP_COSTS))
    for line in lines_of(design):
        by_count = upkeep_costs(line.block, line.unit)
        upkeep += [line.copies * np.interp(line.count, range(len(own)), own) for own in by_count]
    annual = design.resources[ANNUAL_COST]
    running = annual - float(upkeep.sum())
    return {
        "running costs": running if abs(running) > _NOISE * abs(annual) else 0.0,
        **dict(zip(_UPKEEP, upkeep.tolist(), strict=True)),
        "downtime": design.life_cycle_costs["downtime"] / design.system.life_cycle.annuity_factor,
    }
