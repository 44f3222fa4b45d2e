"""Standby, repair, units and rules against closed forms; the keys that they bring; and what is refused."""

import inspect
import itertools
import math
import warnings

import numpy as np
import pytest
from scipy import integrate, stats

import reliopt_pymoo as reliopt
from reliopt_pymoo import Fuzzy, InputError, InputWarning, Part, Subsystem, System
from reliopt_pymoo.analysis.cautions import design_warnings
from reliopt_pymoo.model.arrays.hardware import Design
from reliopt_pymoo.model.evaluation import Evaluation
from reliopt_pymoo.model.reading.description import SYSTEM_KEYS
from reliopt_pymoo.model.reading.keys import KEYS
from reliopt_pymoo.numeric.formula import parse_formula
from reliopt_pymoo.problems import get_problem


def relative(value, tolerance=1e-9):
    return pytest.approx(value, rel=tolerance, abs=0)


def one(design, mission_time=None, **keys):
    return reliopt.evaluate(System([Subsystem("a", **keys)], mission_time=mission_time), [design])


@pytest.mark.parametrize(("shape", "scale"), [(0.3, 900), (0.8, 4_000), (2, 300), (3, 2_000), (40, 6)])
def test_cold_gamma_lives_add_up_to_a_gamma_life(shape, scale):
    system = System(
        [Subsystem("a", gamma_shape=shape, gamma_scale=scale, standby="cold", max_units=6)], mission_time=1e3
    )
    for units in range(1, 7):
        expected = stats.gamma.cdf(1e3, units * shape, scale=scale)
        assert reliopt.evaluate(system, [units]).unreliability == relative(expected, 1e-8 if expected > 1e-30 else 1e-3)
    assert reliopt.evaluate(system, [4]).mttf == relative(4 * shape * scale, 1e-6)


@pytest.mark.parametrize("shape", [0.4, 1.5, 6])
def test_two_cold_weibull_lives_against_quadrature(shape):
    life = stats.weibull_min(shape, scale=1_400)
    expected = integrate.quad(lambda p: life.cdf(1e3 - life.ppf(p)), 0, life.cdf(1e3), epsabs=0, epsrel=1e-11)[0]
    design = one(2, 1e3, weibull_shape=shape, weibull_scale=1_400, standby="cold")
    assert design.unreliability == relative(expected, 1e-8)


class Even:
    """A life with two kinks, no `cdf`, and no arrays."""

    def sf(self, time):
        return min(max(1 - (time - 100) / 370, 0), 1)


def test_a_cold_life_with_kinks_has_the_irwin_hall_distribution():
    x = (1e3 - 300) / 370
    expected = sum((-1) ** k * math.comb(3, k) * (x - k) ** 3 for k in range(2)) / 6
    assert one(3, 1e3, life=Even(), standby="cold", max_units=3).unreliability == relative(expected, 1e-8)


def test_a_life_object_that_has_changed_is_read_again():
    life = stats.gamma(2, scale=300)
    for scale in (300, 900):
        life.kwds["scale"] = scale
        assert one(2, 1e3, life=life, standby="cold").unreliability == relative(stats.gamma.cdf(1e3, 4, scale=scale))


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        (stats.lognorm(5, scale=1e3), 1e3 * math.exp(12.5)),
        (stats.weibull_min(0.05, scale=5e3), 5e3 * math.gamma(21)),
        (stats.pareto(1.01, scale=900), 900 * 101),
    ],
)
def test_the_mean_of_a_very_skewed_life(life, mean):
    assert one(1, 1e3, life=life).mttf == relative(mean, 1e-6)


def test_the_mean_life_of_skewed_units_in_parallel():
    single, both = 5e3 * math.gamma(21), 5e3 * 2.0**-20 * math.gamma(21)
    keys = {"weibull_shape": 0.05, "weibull_scale": 5e3}
    system = System([Subsystem("a"), Subsystem("b")], defaults=keys, structure="parallel(a, b)", mission_time=1e3)
    assert [one(2, 1e3, **keys).mttf, reliopt.evaluate(system, [1, 1]).mttf] == relative([2 * single - both] * 2, 1e-6)


def test_warm_spares_lie_between_cold_and_active_ones():
    keys = {"mtbf": 3e3, "required": 2}
    warm = [one(5, 1e3, standby="warm", dormancy=x, **keys).unreliability for x in (1e-9, 1)]
    assert warm == relative([one(5, 1e3, standby=x, **keys).unreliability for x in ("cold", "active")], 1e-7)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"mtbf": 1e6}, stats.binom.sf(20, 1_220, -math.expm1(-0.00876))),
        ({"mtbf": 1e6, "standby": "cold"}, stats.poisson.sf(20, 1_200 * 0.00876)),
        ({"mtbf": 1e6, "mttr": 9e3}, stats.binom.sf(20, 1_220, 9 / 1_009)),
        ({"mtbf": 1e6, "mttr": 9e3, "crews": 1_219}, stats.binom.sf(20, 1_220, 9 / 1_009)),
    ],
)
def test_a_fleet(keys, expected):
    design = one(1_220, None if "mttr" in keys else 8_760, required=1_200, max_units=1_300, **keys)
    assert design.failure == relative(expected)


def test_a_fleet_of_old_and_new_units():
    parts = [Part("old", reliability=0.98, installed=700, stock=700), Part("new", reliability=0.995)]
    design = one({"parts": {"old": 700, "new": 525}}, parts=parts, required=1_200, max_units=1_300)
    failed = np.arange(701)
    assert design.unreliability == relative(
        stats.binom.pmf(failed, 700, 0.02) @ stats.binom.sf(25 - failed, 525, 0.005)
    )


def test_quantity_duty_and_installed_units():
    design = one(3, 1e3, mtbf=5e3, quantity=4, duty=0.3, dormancy=0.1, installed=2, cost=10, weight="2 * n^2")
    assert design.unreliability == relative((-math.expm1(-4 * 0.37 / 5)) ** 3)
    assert design.resources == {"cost": 40, "weight": 72}
    assert one(3, reliability=0.9, installed=2, cost="10 * n^2").resources == {"cost": 50}
    chosen = one({"units": 2, "reliability": 0.9}, min_reliability=0.5, max_reliability=0.99, quantity=3, cost="n * r")
    assert (chosen.unreliability, chosen.resources["cost"]) == (relative((1 - 0.9**3) ** 2), relative(5.4))
    assert one(2, unreliability=1e-20).unreliability == relative(1e-40)


@pytest.mark.parametrize("method", ["exact", "hybrid"])
def test_installed_units_in_mixed_standby(method):
    unit = Subsystem("a", required=2, max_units=5, standby="mixed", mtbf=8_500, cost=7, installed=3)
    system = System([unit], mission_time=1e3, minimize="cost", limits={"reliability": 0.995})
    result = reliopt.solve(system, method)
    assert (result.objective, result.reliability) == (7, relative(stats.poisson.cdf(2, 2 / 8.5)))
    assert reliopt.evaluate(system, result).feasible
    assert reliopt.evaluate(system).design["a"]["units"] == 3
    with pytest.raises(InputError, match="the 3 installed units stay fitted"):
        reliopt.evaluate(system, [2])


@pytest.mark.parametrize("costs", [(2.9, 2.2, 5.1), (0.1, 0.2, 0.3)])
@pytest.mark.parametrize("method", ["exact", "auto"])
def test_a_credit_that_cancels_the_costs_meets_a_limit_of_zero(costs, method):
    good, poor = Part("good", reliability=0.99, cost=costs[0]), Part("poor", reliability=0.5, cost=0)
    subsystems = [
        Subsystem("a", parts=[good, poor]),
        Subsystem("b", cost=costs[1]),
        Subsystem("c", cost=f"-{costs[2]} * n"),
    ]
    keys = {"structure": "series(a, parallel(b, c))", "defaults": {"reliability": 0.9, "max_units": 1}}
    result = reliopt.solve(System(subsystems, limits={"cost": 0}, **keys), method)
    assert (result.status, result.reliability) == ("optimal", relative(0.99**2))


def test_waiting_units_draw_no_power():
    def power(design, **keys):
        subsystem = Subsystem("a", mtbf=1e4, required=2, power="5 * running + 0.1 * (n - running)", **keys)
        return reliopt.evaluate(System([subsystem], mission_time=1e3, limits={"power": 99}), [design]).resources[
            "power"
        ]

    assert [power(4), power(4, standby="cold"), power({"units": 4, "running": 3}, standby="mixed")] == [20, 10.2, 15.1]


def test_an_availability_limit_is_not_a_sum():
    system = System([Subsystem(x, availability=0.999, cost=1) for x in "ab"], limits={"availability": 0.9985})
    design = reliopt.evaluate(system, [1, 1])
    assert (design.availability, design.feasible) == (relative(0.999**2), False)
    assert design.downtime == relative(8_760 * 0.001999)
    with pytest.raises(AttributeError, match="judged by its availability"):
        _ = design.reliability
    both = reliopt.evaluate(system.replace(limits={"availability": 0.99, "downtime": 10}), [1, 1])
    assert {name: use.met for name, use in both.limits.items()} == {"availability": True, "downtime": False}


def test_the_measure_follows_the_aims_and_the_data():
    pump = Subsystem("a", weibull_shape=2, weibull_scale=1e3, mttr="2 days", cost=1)
    mean = 1e3 * math.gamma(1.5)
    assert reliopt.evaluate(System([pump]), [1]).availability == relative(mean / (mean + 48))
    mission = System([pump], mission_time="1 month")
    assert reliopt.evaluate(mission, [1]).reliability == relative(math.exp(-(0.73**2)))
    assert any("repair data of a are not used" in text for text in mission.assumptions)
    assert mission.replace(limits={"downtime": 5}).measure.name == "availability"
    assert get_problem(mission, ["downtime", "cost"]).objectives.system.measure.name == "availability"


@pytest.mark.parametrize(
    "keys",
    [
        {"crews": 1},
        {"standby": "warm", "dormancy": 0.3, "switch": 0.9, "required": 2},
        {"standby": "best", "switch": 0.99, "crews": 2, "common_cause": 0.1},
        {"quantity": 3},
        {"required": 40, "max_units": 44},
    ],
    ids=str,
)
def test_a_chosen_availability_has_the_values_and_slopes_of_a_fixed_one(keys):
    system = System([Subsystem("a", min_availability=0.5, max_availability=0.999, **keys)])
    units = keys.get("max_units", 4)
    hazard, slope = system.hardware.hazard_gradients(Design(np.array([[units * 1.0]]), np.array([[0.93]])))
    below, at, above = (-math.log(one(units, availability=0.93 + x, **keys).availability) for x in (-1e-6, 0, 1e-6))
    assert (hazard.item(), slope.item()) == (relative(at), relative((above - below) / 2e-6, 1e-5))


def test_imprecise_repair_times_give_alpha_cuts():
    (cut,) = one(2, mtbf=100, mttr=Fuzzy(5, 20), crews=1).alpha_cuts([0])
    assert cut.reliability == relative([1 - 2 * x**2 / (1 + 2 * x + 2 * x**2) for x in (0.2, 0.05)])


RULES = [
    ({"same_part": ["a", "b", "c"]}, lambda x: len({frozenset(y["parts"]) for y in x.values()} - {frozenset()}) <= 1),
    ({"same_part": ["a", "d"]}, lambda x: not x["a"]["units"] or x["a"]["parts"].keys() == x["d"]["parts"].keys()),
    ({"same_part": ["d", "e"]}, lambda x: x["d"]["parts"].keys() == x["e"]["parts"].keys()),
    ({"same_units": ["a", "b", "d"]}, lambda x: x["a"]["units"] == x["b"]["units"] == x["d"]["units"]),
    ({"exactly_one": ["a", "b/x"]}, lambda x: bool(x["a"]["units"]) + ("x" in x["b"]["parts"]) == 1),
    ({"at_most_one": ["a/x", "a/y", "c"]}, lambda x: len(x["a"]["parts"]) + bool(x["c"]["units"]) <= 1),
    ({"if": "b/y", "then": "a"}, lambda x: "y" not in x["b"]["parts"] or x["a"]["units"] > 0),
]


@pytest.mark.parametrize(("rule", "holds"), RULES, ids=[str(rule) for rule, _ in RULES])
def test_a_rule_is_a_constraint_that_holds_exactly_when_its_words_do(rule, holds):
    parts = [Part("x", reliability=0.9), Part("y", reliability=0.8)]
    subsystems = [Subsystem(name, parts=parts, mixing=name in "ab", min_units=0) for name in "abc"]
    subsystems += [Subsystem("d", parts=parts), Subsystem("e", parts=parts[::-1])]
    if rule.get("same_part") == ["a", "b", "c"]:
        subsystems = subsystems[:3]
    system = System(subsystems, defaults={"max_units": 2}, rule=[rule])
    # A vector keeps the ties of its own system, so the designs are drawn without the rule.
    free = get_problem(System(subsystems, defaults={"max_units": 2}))
    drawn = free.designs(np.random.default_rng(0).uniform(free.xl - 0.5, free.xu + 0.5, (300, free.n_var)))
    met = (get_problem(system).scores(system.hardware.quantities(drawn))["G"] <= 0).all(axis=1)
    designs = [Evaluation(system, drawn[at]) for at in range(len(drawn))]
    assert met.tolist() == [holds(design.design) for design in designs] == [not x.broken_rules for x in designs]
    assert 0 < met.sum() < len(met)


def test_every_design_of_stock_and_installed_units_has_a_vector_and_no_vector_breaks_them():
    parts = [Part("old", installed=1, stock=2), Part("few", stock=1), Part("none", stock=0), Part("new")]
    problem = get_problem(System([Subsystem("a", parts=parts, reliability=0.9, max_units=4)]))
    vectors = itertools.product(*(range(int(a), int(b) + 1) for a, b in zip(problem.xl, problem.xu, strict=True)))
    found = {tuple(counts) for counts in problem.designs(list(vectors)).counts.tolist()}
    assert found == {counts for counts in itertools.product((1, 2), (0, 1), range(4)) if sum(counts) <= 4}


@pytest.mark.parametrize(("text", "value"), [("min(3, n, 9)", 2), ("max(0, 1 - n)", 0), ("abs(1 - n) + max", 8)])
def test_min_max_and_abs(text, value):
    assert parse_formula(text)({"n": np.float64(2), "max": 7.0}) == value


def test_a_kink_in_a_formula_is_proved():
    keys = {"min_reliability": 0.5, "max_reliability": 0.99, "max_units": 1, "cost": "1 + 20 * max(0, r - 0.8)"}
    result = reliopt.solve(System([Subsystem(x, **keys) for x in "ab"], limits={"cost": 4}), "exact")
    assert (result.status, result.reliability) == ("optimal", relative(0.85**2, 1e-6))


def test_a_range_stops_short_of_an_infinite_cost():
    keys = {"min_reliability": 0.5, "max_reliability": 1, "max_units": 1, "cost": "-1 / ln(r)"}
    result = reliopt.solve(System([Subsystem("a", **keys)], limits={"cost": 50}), "exact")
    assert (result.status, result.reliability) == ("optimal", relative(math.exp(-1 / 50), 1e-7))


@pytest.mark.parametrize("name", ["capacity", "quantity", "running", "mttr", "downtime", "demand", "installed", "to"])
def test_a_released_file_keeps_its_own_names(name):
    entry = {"name": "a", "reliability": 0.9, name: 3}
    for keys, used in (({"limits": {name: 7}}, {name: 6}), ({"resources": {"cost": f"{name} * n"}}, {"cost": 6})):
        with pytest.warns(InputWarning, match=f"uses {name}.*format = 2"):
            system = System.from_dict({"subsystem": [entry], **keys})
        design = reliopt.evaluate(system, [2])
        assert (design.reliability, design.resources, system.to_dict()["format"]) == (relative(0.99), used, 1)


def test_format_2_lets_a_formula_use_a_key_with_its_meaning():
    entry = {"name": "a", "reliability": 0.9, "capacity": 50, "demand": 100, "cost": "2 * capacity * n"}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        system = System.from_dict({"format": 2, "subsystem": [entry]})
    design = reliopt.evaluate(System.from_dict(system.to_dict()), [2])
    assert (design.reliability, design.resources) == (relative(0.81), {"cost": 200})


def test_the_typed_keywords_are_the_declared_keys_and_each_is_documented():
    resources = {"cost", "weight", "volume", "annual_cost"}
    of_part = {name for name, key in KEYS.items() if not key.whole_subsystem} | resources
    of_subsystem = KEYS.keys() - {"part", "from"} | resources | {"parts", "from_"}
    for kind, expected in ((Part, of_part), (Subsystem, of_subsystem), (System, {*SYSTEM_KEYS, "subsystems"})):
        parameters = inspect.signature(kind).parameters.keys() - {"keys"}
        assert parameters | {"name"} == expected | {"name"}
        documented = kind.__doc__ + (Part.__doc__ if kind is Subsystem else "")
        assert [name for name in parameters if f" {name}: " not in documented] == []


WEIBULL = {"weibull_shape": 2, "weibull_scale": 900}
CHOSEN = {"min_reliability": 0.5, "max_reliability": 0.9}
TWO_PARTS = [Part("x", mtbf=900), Part("y", mtbf=800)]
CAUSE = {"common_cause": [{"subsystems": ["a", "b"], "beta": 0.1}]}
REPAIR = {"maximize": "availability"}


@pytest.mark.parametrize(
    ("keys", "top", "message"),
    [
        (WEIBULL | {"standby": "cold", "required": 2}, {}, "several required units is modelled for a constant"),
        (CHOSEN | {"standby": "mixed"}, {}, "mixed standby is not modelled for a variable"),
        ({"mtbf": 9, "standby": "best", "cost": "running"}, {}, "uses running.*mixed"),
        ({"reliability": 0.9, "duty": 0.5}, {}, "duty needs a life"),
        ({"mtbf": "3 fortnights"}, {}, "mtbf is '3 fortnights'.*years"),
        ({"availability": 0.9}, {}, "availability is under repair, but"),
        ({"mtbf": 900}, REPAIR, "mtbf needs mttr"),
        ({"reliability": 0.9}, REPAIR, "reliability is over a mission, but"),
        (
            {"mtbf": 90, "mttr": 10, "availability": 0.99},
            REPAIR,
            "availability is 0.99, but the life and mttr give 0.9",
        ),
        (WEIBULL | {"mttr": 5, "crews": 1}, REPAIR, "crews is modelled for a constant failure rate only"),
        ({"mtbf": 90, "mttr": 5, "standby": "mixed"}, REPAIR, "mixed standby under repair"),
        ({"parts": TWO_PARTS, "mixing": True, "mttr": 5, "standby": "best"}, REPAIR, "not modelled for mixed"),
        ({"mtbf": 900}, {"limits": {"reliability": 0.9, "downtime": 4}}, "name both reliability and downtime"),
        ({"mtbf": 900, "mttr": 5}, {"limits": {"downtime": 9_000}}, "hours a year"),
        ({"mtbf": 900, "demand": 5}, {}, "demand needs the capacity"),
        ({"mtbf": 900, "demand": 50, "capacity": 2}, {}, "the demand takes 25 units, but max_units is 10"),
        ({"mtbf": 900, "capacity": 2}, {"format": 2, "limits": {"capacity": 5}}, "give a demand"),
        ({"mtbf": 900, "installed": 3, "stock": 2}, {}, "stock is 2, but it counts the 3 installed"),
        ({"mtbf": 900, "required": 3, "stock": 2}, {}, "needs 3 units, but stock allows fewer"),
        ({"parts": TWO_PARTS, "installed": 1}, {}, "installed does not say which part"),
        (CHOSEN | {"installed": 1}, {}, "installed units cannot have a variable reliability"),
        ({"parts": [Part("x", required=2), Part("y")], "mtbf": 9, "mixing": True}, {}, "required differs"),
        ({"mtbf": 800}, CAUSE, "common_cause 1: its units must all be equally likely"),
        ({"mtbf": 900, "standby": "cold"}, CAUSE, "not modelled for the waiting spares"),
        ({"mtbf": 900}, {"structure": "series(a, standby(0.9, a, b))"}, "stand nowhere else"),
        (CHOSEN, {"structure": "standby(0.9, a, b)"}, "for plain lives only"),
        ({"parts": TWO_PARTS}, {"rule": [{"if": "a/z", "then": "b"}]}, "rule 1: in 'a': unknown part 'z'"),
        ({"mtbf": 900}, {"rule": [{"same_part": ["a", "b"]}]}, "takes subsystems that list parts"),
        ({"mtbf": 900}, {"rule": [{"if": "a"}]}, "or both if and then"),
        ({"mtbf": 900, "from_": "x"}, {}, "needs both from and to"),
        ({"unreliability": 0.1, "event": True, "cost": 2}, {}, "an event is not fitted, so it has no cost"),
    ],
)
def test_what_has_no_model_is_refused_by_name(keys, top, message):
    with pytest.raises(InputError, match=message):
        System([Subsystem("a", **keys), Subsystem("b", mtbf=900, mttr=5)], mission_time=100, **top)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"standby": "cold", "switch": 0.9, "max_units": 1}, r"no spare.*standby\(p, main, backup\)"),
        ({"common_cause": 0.1, "max_units": 1}, r"single unit.*\[\[common_cause\]\]"),
        ({"standby": "warm"}, "no dormancy"),
        ({"dormancy": 0.1}, "dormancy has no effect"),
        ({"capacity": 5}, "no effect without a demand"),
    ],
)
def test_a_key_without_effect_is_warned_of_and_the_warning_is_kept(keys, message):
    with pytest.warns(InputWarning, match=message) as given:
        system = System([Subsystem("a", mtbf=900, **keys)], mission_time=100)
    assert system.warnings == system.replace(name="copy").warnings == [str(given[0].message)]


def test_a_design_is_warned_of_where_a_use_is_negative_or_a_switch_has_no_spare():
    diesel = Subsystem("diesel", reliability=0.9, standby="cold", switch=0.5, cost="5 * (n - 2)")
    system = System([Subsystem("grid", reliability=0.9, cost=9), diesel], structure="parallel(grid, diesel)")
    idle, negative = design_warnings(reliopt.evaluate(system, [1, 1]))
    assert "standby(p, main, backup)" in idle
    assert "cost of diesel is negative" in negative
    assert design_warnings(reliopt.evaluate(system, [1, 2])) == []


def test_free_spares_are_questioned_unless_their_number_is_bounded():
    def warned(**keys):
        units = [Subsystem("grid", reliability=0.9, cost=0, **keys), Subsystem("ups", reliability=0.9, cost=5)]
        return design_warnings(reliopt.evaluate(System(units), [3, 1]))

    assert "spare units of grid for nothing" in warned()[0]
    assert warned(max_units=3) == warned(installed=3) == []


@pytest.mark.parametrize("name", ["unreliability", "unavailability"])
def test_a_ceiling_on_the_chance_of_failure_is_not_a_sum(name):
    units = [Subsystem("sensor", cost=3, **{name: 0.01}), Subsystem("valve", cost=7, **{name: 0.02})]
    system = System(units, minimize="cost", limits={name: 1e-7})
    counts = itertools.product(range(1, 11), repeat=2)
    costs = [3 * a + 7 * b for a, b in counts if 0.01**a + 0.02**b - 0.01**a * 0.02**b <= 1e-7]
    result = reliopt.solve(system)
    assert (result.status, result.resources) == ("optimal", {"cost": min(costs)})
    assert result.best.limits[name].value == pytest.approx(0.01**4 + 0.02**5)
    remedy = reliopt.solve(system.replace(limits={"cost": 30})).remedies[name]
    assert remedy.needed == pytest.approx(0.01**3 + 0.02**3)


def test_the_advice_against_mixing_knows_that_installed_units_imply_it():
    parts = [Part("old", mtbf=1e4, installed=1), Part("new", mtbf=2e4)]
    with pytest.raises(InputError, match="a subsystem of their own"):
        System([Subsystem("pump", parts=parts, mttr=10, common_cause=0.1)])


def test_a_backup_is_said_to_wait_cold():
    units = [Subsystem("main", mtbf=1e4), Subsystem("spare", mtbf=1e4, duty=0.5, dormancy=0.1)]
    with pytest.warns(InputWarning, match="waits cold"):
        system = System(units, structure="standby(0.9, main, spare)", mission_time=100)
    assert any("cannot fail until it takes over" in sentence for sentence in system.assumptions)


@pytest.mark.parametrize(("name", "scale"), [("unavailability", 1), ("downtime", 8760)])
@pytest.mark.parametrize(("share", "units"), [(1, 5), (1 - 1e-9, 6)])
def test_a_tiny_ceiling_holds_to_its_last_digits(name, scale, share, units):
    relay = Subsystem("relay", unavailability=1e-3, cost=1)
    result = reliopt.solve(System([relay], minimize="cost", limits={name: scale * 1e-15 * share}))
    assert (result.status, result.design["relay"]["units"]) == ("optimal", units)
