"""What other limits would buy: the next step, the remedies and the trade-off."""

from dataclasses import replace

from ...model.evaluation import Evaluation
from ...model.life_cycle import LIFE_CYCLE_COST
from ...results.findings import NextStep, Upgrade, Worth
from ...results.result import Result
from ...wording.designs import changes_text
from ...wording.gains import fewer, improvement
from ...wording.quantities import Wording
from ...wording.rounding import about
from ..document import Section
from .comparison import designs_table


def next_step_section(result: Result, words: Wording) -> Section:
    """For each limit, the least easing that buys a better design. A variable reliability makes any easing do so."""
    assert result.best is not None
    steps, points = result.next_steps, []
    smooth = result.system.hardware.continuous.any() or not steps
    worth = result.worth if smooth else {}
    for name in result.system.limits:
        if name in worth and (worth[name].gain or name not in steps):
            points.append(_worth(result.best, name, worth[name], words))
        if name in steps and steps[name].design:
            points.append(_step(result.best, name, steps[name], words))
    for proved, effect in ((True, "buys no better design"), (False, "was not found to buy a better design")):
        if idle := [name for name, step in steps.items() if step.design is None and step.proved == proved]:
            points.append(f"With the units allowed, easing only the limit on {' or on '.join(idle)} {effect}.")
    told = [step.design.design for step in steps.values() if step.design]
    if (upgrade := result.upgrade) and upgrade.design.design not in told:
        points.append(_upgrade(result.best, upgrade, words))
    return Section("The next step", points=points)


def _upgrade(best: Evaluation, upgrade: Upgrade, words: Wording) -> str:
    name, risk = upgrade.resource, words.system.measure.names[-1]
    more = words.amount(name, float(f"{upgrade.design.resources[name] - best.resources[name]:.12g}"))
    cut = f"cuts the {risk} by {fewer(best.failure - upgrade.design.failure, best)}"
    certainty = " Nothing less cuts it by a fifth." * upgrade.proved
    return (
        f"The next real improvement adds {more} to the {name} and {cut}: "
        f"{changes_text(best, upgrade.design)}.{certainty}"
    )


def _step(best: Evaluation, name: str, step: NextStep, words: Wording) -> str:
    assert step.needed is not None and step.design is not None
    certainty = "No smaller step buys a better design." if step.proved else "A smaller step may also help."
    outcome = f"{improvement(best, step.design, words)}: {changes_text(best, step.design)}"
    easing = _easing(name, step.needed, words)
    return f"{easing[0].upper()}{easing[1:]} {outcome}. {certainty}"


def _easing(name: str, needed: float, words: Wording) -> str:
    """`raising the limit on cost by €2,400, to €119,550,`."""
    now = words.system.limits[name]
    eased = words.admitting(name, needed, [now])
    if words.system.is_floor(name):
        return f"lowering the floor on {name} from {words.limit(name, now)} to {eased}"
    return f"raising the limit on {name} by {words.amount(name, float(f'{eased - now:.10g}'))}, to {eased},"


def _worth(best: Evaluation, name: str, worth: Worth, words: Wording) -> str:
    now = words.system.limits[name]
    if words.system.is_floor(name):
        easing = f"Lowering the floor on {name} to {words.limit(name, float(f'{now - worth.step:.15g}'))}"
    else:
        easing = f"Raising the limit on {name} by {words.amount(name, worth.step)}"
    if not worth.gain:
        effect = "buys nothing"
    elif words.goal == words.floor:
        less = "less downtime" if words.system.measure.repairable else "fewer failures"
        effect = f"buys {fewer(worth.gain, best)} {less}"
    else:
        gain = words.with_unit(words.goal, about(worth.gain).text)
        effect = f"{'lifts' if best.system.goal.maximizes else 'cuts'} the {words.goal} by {gain}"
    return f"{easing} {effect}{'' if worth.proved else ', by an estimate'}."


def remedies_text(result: Result, words: Wording) -> str | None:
    """The moves of one limit alone that admit a design, as a sentence."""
    moves = [
        _easing(name, remedy.needed, words).rstrip(",") + " (less may do)" * (not remedy.proved)
        for name, remedy in result.remedies.items()
        if remedy.needed is not None
    ]
    return f"A design exists after {'; or after '.join(moves)}." if moves else None


def trade_off_section(result: Result, words: Wording) -> Section:
    """The best designs on either side of the result."""
    title, curve, best = "The trade-off around this design", result.trade_off, result.best
    if curve is None or best is None or not curve.points:
        return Section(title)
    position = result.system.position(curve.resource)
    others = [x for x in curve.points if (x.quantities[[0, position]] != best.quantities[[0, position]]).any()]
    ordered = sorted([best, *others], key=lambda design: design.quantities[position])
    labelled = {"this design" if x is best else f"{at - ordered.index(best):+d}": x for at, x in enumerate(ordered)}
    costs = [LIFE_CYCLE_COST] * (words.goal == LIFE_CYCLE_COST != curve.resource)
    names = [curve.resource, *result.system.measure.headlines, *costs]
    table = replace(designs_table(title, labelled, words, names, against=best), sheet="Trade-off")
    kind = "is proved to fail least" if curve.proved else "fails least of those found"
    line = f"Each other design on the curve {kind} for its {curve.resource}, within the other limits."
    return Section(title, [line], tables=[table], charts=["trade-off"], subject=result, kind="curve")
