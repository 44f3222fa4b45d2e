"""Percentiles and confidences against closed forms, and every model against the file with its rate scaled."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from scipy import stats

import reliopt_pymoo as reliopt
from reliopt_pymoo import Fuzzy, InputError, Part, Subsystem, System

Z95 = NormalDist().inv_cdf(0.95)


def lognormal(mean, error_factor):
    sigma = math.log(error_factor) / Z95
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def percentiles(found):
    return [found.p5, found.p50, found.p95]


@pytest.mark.parametrize(("units", "error_factor"), [(1, 3), (3, 3), (2, 10)])
def test_units_of_one_part_share_a_lognormal_probability(units, error_factor):
    q, pump = lognormal(1e-6, error_factor), Subsystem("pump", unreliability=1e-6, error_factor=error_factor)
    design = reliopt.evaluate(System([pump], limits={"unreliability": 2e-6**units}), str(units))
    found = design.uncertainty
    assert percentiles(found) == pytest.approx(q.ppf([0.05, 0.5, 0.95]) ** units, rel=0.01)
    assert found.mean == pytest.approx(q.moment(units), rel=1e-3)
    assert found.confidence == pytest.approx(q.cdf(2e-6), abs=1e-3)
    assert design.unreliability == pytest.approx(1e-6**units)


def test_field_data_in_series_add_up_to_a_gamma_distribution():
    failures = [0, 3, 1, 7, 2]
    subsystems = [Subsystem(f"s{at}", failures=n, exposure="50 years", max_units=1) for at, n in enumerate(failures)]
    design = reliopt.evaluate(System(subsystems, mission_time=1000, limits={"reliability": 0.96}))
    shape, scale = sum(failures) + len(failures) / 2, 1000 / (50 * 8760)
    hazard = stats.gamma(shape, scale=scale)
    assert design.reliability == pytest.approx(math.exp(-shape * scale))
    assert percentiles(design.uncertainty) == pytest.approx(-np.expm1(-hazard.ppf([0.05, 0.5, 0.95])), rel=1e-3)
    assert design.uncertainty.mean == pytest.approx(1 - (1 + scale) ** -shape, rel=1e-6)
    assert design.uncertainty.confidence == pytest.approx(hazard.cdf(-math.log(0.96)), abs=1e-3)


def test_independent_events_under_an_and_gate_multiply():
    events = [Subsystem(name, unreliability=1e-3, error_factor=3, event=True) for name in "abc"]
    found = reliopt.evaluate(System(events, structure="parallel(a, b, c)")).uncertainty
    product = lognormal(1e-9, 3 ** math.sqrt(3))
    assert percentiles(found) == pytest.approx(product.ppf([0.05, 0.5, 0.95]), rel=0.05)
    assert (found.mean, found.confidence) == (pytest.approx(1e-9, rel=1e-6), None)


REPAIRED = {"mtbf": 900, "mttr": 30}
MODELS = {
    "vote": ({"mtbf": 5000, "required": 2, "quantity": 3, "duty": 0.5}, {"mission_time": 400}, "4"),
    "standby": ({"failure_rate": 1e-3, "standby": "warm", "dormancy": 0.2, "switch": 0.99}, {"mission_time": 99}, "3"),
    "best": ({"fit": 4e5, "standby": "best", "switch": 0.98, "common_cause": 0.05}, {"mission_time": 200}, "3"),
    "crews": (REPAIRED | {"crews": 1, "standby": "cold"}, {}, "3"),
    "items": (REPAIRED | {"quantity": 4, "common_cause": 0.1}, {}, "2"),
    "flow": (REPAIRED | {"capacity": 40}, {"demand": [{"level": 40, "share": 1}, {"level": 80, "share": 2}]}, "3"),
    "spares": (REPAIRED | {"lead_time": 500}, {}, {"a": {"units": 2, "spares": 1}}),
    "maintenance": (REPAIRED | {"maintenance_interval": 2000, "maintenance_time": 50}, {}, "2"),
    "safety": ({"lambda_du": 2e-6, "mttr": 8, "voting": "1oo2", "proof_test_interval": 8760}, {}, "2"),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_percentile_of_any_model_is_its_figure_at_that_percentile_of_the_rate(name):
    keys, top, design = MODELS[name]
    found = reliopt.evaluate(System([Subsystem("a", error_factor=4, **keys)], **top), design).uncertainty
    (key,) = keys.keys() & {"mtbf", "failure_rate", "fit", "lambda_du"}
    expected = []
    for times in lognormal(1, 4).ppf([0.05, 0.5, 0.95]):
        scaled = keys | {key: keys[key] / times if key == "mtbf" else keys[key] * times}
        expected.append(reliopt.evaluate(System([Subsystem("a", **scaled)], **top), design).failure)
    assert percentiles(found) == pytest.approx(expected, rel=0.01)


def test_subsystems_with_a_common_cause_share_one_rate():
    def pair(**keys):
        sides = [Subsystem(name, max_units=1, mttr=10, **keys) for name in "ab"]
        return System(sides, structure="parallel(a, b)", common_cause=[{"subsystems": ["a", "b"], "beta": 0.02}])

    found = reliopt.evaluate(pair(mtbf=400, error_factor=5)).uncertainty
    expected = [reliopt.evaluate(pair(mtbf=400 / x)).failure for x in lognormal(1, 5).ppf([0.05, 0.5, 0.95])]
    assert percentiles(found) == pytest.approx(expected, rel=0.01)


def test_mixed_parts_have_a_rate_each():
    parts = [Part("x", unreliability=0.02, error_factor=3), Part("y", unreliability=0.01, error_factor=2)]
    system = System([Subsystem("a", parts=parts, mixing=True, required=2)])
    random = np.random.default_rng(0)
    x, y = lognormal(0.02, 3).rvs(400_000, random), lognormal(0.01, 2).rvs(400_000, random)
    two_or_more_fail = x**2 + 2 * x * (1 - x) * y
    found = reliopt.evaluate(system, "2*x+1*y").uncertainty
    assert percentiles(found) == pytest.approx(np.quantile(two_or_more_fail, [0.05, 0.5, 0.95]), rel=0.03)


@pytest.mark.parametrize(
    ("keys", "top", "message"),
    [
        ({"mtbf": 900, "error_factor": 0.5}, {}, "95th percentile over the median"),
        ({"weibull_shape": 2, "weibull_scale": 900, "error_factor": 3}, {}, "together with weibull_shape"),
        ({"mtbf": Fuzzy(800, 900), "error_factor": 3}, {}, "together with imprecise data"),
        ({"failures": 2, "exposure": 900, "error_factor": 3}, {}, "Leave error_factor out"),
        ({"mtbf": 900, "error_factor": 3}, {"confidence": 0.9}, "but there is none"),
        ({"mtbf": 900, "error_factor": 3}, {"confidence": 1, "limits": {"reliability": 0.9}}, "up to 0.995"),
        ({"mtbf": 900, "error_factor": 3}, {"structure": "standby(0.9, a, b)"}, "inside standby"),
    ],
)
def test_what_has_no_model_is_refused_by_name(keys, top, message):
    with pytest.raises(InputError, match=message):
        System([Subsystem("a", **keys), Subsystem("b", mtbf=100)], mission_time=10, **top)


def test_a_train_of_uncertain_members_is_refused_and_a_confidence_without_any_warns():
    train = [Subsystem("train", made_of="series(a, b)"), *(Subsystem(x, reliability=0.9, max_units=2) for x in "ab")]
    with pytest.raises(InputError, match="not modelled in a train"):
        System(train).with_inputs({"a.error_factor": 3})
    system = System(train[1:], confidence=0.9, limits={"reliability": 0.9})
    assert "confidence has no effect" in system.warnings[0]
    assert reliopt.solve(system, "exact").best.uncertainty is None


def test_a_released_formula_keeps_its_own_error_factor():
    subsystem = Subsystem("a", reliability=0.9, error_factor=0.5, cost="error_factor * n")
    design = reliopt.evaluate(System([subsystem]), "2")
    assert (design.resources["cost"], design.uncertainty) == (1, None)
