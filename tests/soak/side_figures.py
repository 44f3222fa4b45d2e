"""Claims about the figures beside the measure: outages, the mean time to failure, and the life-cycle cost."""

import reliopt_pymoo as reliopt

from .truth import close


def derived_totals(case):
    """Each that the oracle knows is the package's."""
    best = case.result.best
    if not best or "service_life" not in case.truth.oracle.document:
        return
    truth = case.truth.oracle.totals(best.design)
    assert best.life_cycle_cost == close(truth["life_cycle_cost"])
    assert best.resources == close({name: truth[name] for name in best.resources})
    hardware = case.system.hardware
    in_series = len(hardware.structure.singles) == len(hardware.blocks)
    if best.outages and in_series and not case.truth.oracle.members and best.success > 1e-6:
        assert best.outages.mean_up_time == close(truth["mean_up_time"])


def missing_repair_times(case):
    """Outages are given exactly where all that is fitted has a repair time, and members of a cause have the same."""
    best, oracle = case.result.best, case.truth.oracle
    if not best or not case.system.measure.repairable or getattr(oracle, "members", None):
        return
    known = all("mttr" in unit for name, entry in best.design.items() for unit in oracle.units(name, entry))
    for shock in oracle.shocks:
        known &= len({oracle.blocks[name]["mttr"] for name in shock["subsystems"]}) == 1
    assert (best.outages is not None) == known
    assert bool(oracle.pairs) == any("while it waits" in text for text in case.system.assumptions)


def order_of_names(case):
    """No figure depends on which member of a shared cause is named first."""
    best, groups = case.result.best, case.system.keys.get("common_cause")
    if not best or not groups or not case.discrete:
        return
    turned = case.system.replace(common_cause=[group | {"subsystems": group["subsystems"][::-1]} for group in groups])
    other = reliopt.evaluate(turned, best.design)
    assert (other.outages is None) == (best.outages is None)
    assert not best.outages or other.outages.frequency == close(best.outages.frequency)


CLAIMS = (derived_totals, missing_repair_times, order_of_names)
