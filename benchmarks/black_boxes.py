"""Problems that are not systems, as people bring them: mixed, noisy, rounded, stepped and large.

Each list alternates between the half that the hybrids were tuned on and the half that was held out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

SOLVED = 1e-8  # above the least value, where that is known


@dataclass
class BlackBox:
    """A function of one point that gives the objective and then the constraints.

    Attributes:
        function: The true values, by which a result is judged.
        low, high: The bounds.
        integers: How many of the variables, from the first on, are whole.
        seen: From the function, a point and a generator to what the optimiser is shown.
        is_solved: From the true objective of the last call to whether nothing is left to gain.
    """

    function: Callable
    low: np.ndarray
    high: np.ndarray
    integers: int = 0
    seen: Callable = lambda function, x, random: function(x)
    is_solved: Callable[[float], bool] = lambda value: False


def mixed_bbob(number: int, size: int) -> BlackBox:
    """A function of the suite bbob-mixint, in which four fifths of the variables are whole."""
    import cocoex

    suite = cocoex.Suite("bbob-mixint", "", f"dimensions:{size} function_indices:{number} instance_indices:1")
    function = suite.get_problem(0)
    bounds = function.lower_bounds, function.upper_bounds
    # The default argument keeps the suite alive, which owns the function's memory.
    return BlackBox(
        lambda x, suite=suite: [function(x)],
        *bounds,
        function.number_of_integer_variables,
        is_solved=lambda value: function.final_target_hit,
    )


def _vessel(x):
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2 + shell**2 * (3.1661 * length + 19.84 * radius)
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return [cost, 0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1_296_000]


def _spring(x):
    coils, wire, coil = x
    shear = (4 * coil**2 - wire * coil) / (12_566 * (coil * wire**3 - wire**4)) + 1 / (5_108 * wire**2)
    deflection, surge = coil**3 * coils / (71_785 * wire**4), 140.45 * wire / (coil**2 * coils)
    return [(coils + 2) * coil * wire**2, 1 - deflection, shear - 1, 1 - surge, (wire + coil) / 1.5 - 1]


def _speed_reducer(x):
    teeth, width, module, first, second, thin, thick = x
    gears = 0.7854 * width * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    shafts = 7.4777 * (thin**3 + thick**3) + 0.7854 * (first * thin**2 + second * thick**2)
    pitch = module * teeth
    ratios = [
        *(27 / (width * module * pitch), 397.5 / (width * pitch**2), pitch / 40, 5 * module / width),
        *(1.93 * first**3 / (pitch * thin**4), 1.93 * second**3 / (pitch * thick**4), width / (12 * module)),
        math.sqrt((745 * first / pitch) ** 2 + 16.9e6) / (110 * thin**3),
        math.sqrt((745 * second / pitch) ** 2 + 157.5e6) / (85 * thick**3),
        *((1.5 * thin + 1.9) / first, (1.1 * thick + 1.9) / second),
    ]
    return [gears + shafts - 1.508 * width * (thin**2 + thick**2), *(ratio - 1 for ratio in ratios)]


def _gear_train(x):
    return [abs(1 / 6.931 - x[0] * x[1] / (x[2] * x[3]))]


def _welded_beam(x):
    depth, breadth, weld, length = x[0] / 16, x[1] / 16, x[2], x[3]
    arm = math.hypot(length, weld + depth) / 2
    inertia = 2 * math.sqrt(2) * weld * length * (length**2 / 12 + (weld + depth) ** 2 / 4)
    direct, twist = 6_000 / (math.sqrt(2) * weld * length), 6_000 * (14 + length / 2) * arm / inertia
    shear = math.sqrt(direct**2 + direct * twist * length / arm + twist**2)
    buckling = 102_372 * (1 - 0.0282346 * depth) * depth * breadth**3
    ratios = shear / 13_600, 16.8 / (breadth * depth**2), 8.7808 / (breadth * depth**3), 6_000 / buckling
    cost = 1.10471 * weld**2 * length + 0.04811 * depth * breadth * (14 + length)
    return [cost, weld - breadth, *(ratio - 1 for ratio in ratios)]


def _cantilever(x):
    widths, heights = x[:5] / 5, x[5:]
    stress = 6 * 50_000 * 100 * np.arange(5, 0, -1) / (widths * heights**2)
    deflection = 50_000 * 100**3 / (3 * 2e7) * (12 * np.array([61, 37, 19, 7, 1]) / (widths * heights**3)).sum()
    return [100 * widths @ heights, deflection / 2.7 - 1, *(stress / 14_000 - 1), *(heights / widths / 20 - 1)]


def _design(function: Callable, integers: int, *bounds: tuple[float, float]) -> Callable[[], BlackBox]:
    return partial(BlackBox, function, *np.array(bounds, dtype=float).T, integers)


PLAIN = {
    "bowl": lambda z: z @ z,
    "ellipsoid": lambda z: np.geomspace(1, 1e4, len(z)) @ z**2,
    "ridge": lambda z: np.square(np.cumsum(z)).sum(),
    "rosenbrock": lambda z: (100 * (z[1:] - z[:-1] ** 2 - 2 * z[:-1]) ** 2 + z[:-1] ** 2).sum(),
    "rastrigin": lambda z: (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(),
    "ackley": lambda z: 20 + math.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(z**2))) - np.exp(np.cos(2 * np.pi * z).mean()),
    "cone": lambda z: np.abs(z).sum(),
}
SPOILT = {
    "exact": lambda function, x, random: function(x),
    "noise 1e-6": lambda function, x, random: [function(x)[0] + 1e-6 * random.normal()],
    "noise 1e-2": lambda function, x, random: [function(x)[0] + 1e-2 * random.normal()],
    "noise 1": lambda function, x, random: [function(x)[0] + random.normal()],
    "noise 5%": lambda function, x, random: [function(x)[0] * (1 + 0.05 * random.normal())],
    "float32": lambda function, x, random: function(x.astype(np.float32).astype(float)),
    "six digits": lambda function, x, random: [float(f"{1 + function(x)[0]:.6g}")],
    "stepped": lambda function, x, random: [math.floor(10 * function(x)[0]) / 10],
    "stepped inputs": lambda function, x, random: function(np.round(x, 1)),
}


def plain(name: str, size: int, spoilt: str) -> BlackBox:
    """A function whose least value is 0, away from the middle of its box."""
    shift, bound = np.random.default_rng(size).uniform(-3, 3, size), np.full(size, 5.0)
    return BlackBox(lambda x: [PLAIN[name](x - shift)], -bound, bound, 0, SPOILT[spoilt], lambda value: value < SOLVED)


def _clipped(make: Callable[[], BlackBox]) -> BlackBox:
    box = make()
    box.seen = lambda function, x, random: [(values := function(x))[0], *np.maximum(values[1:], 0)]
    return box


_DESIGNS = {
    "vessel": _design(_vessel, 2, (1, 99), (1, 99), (10, 200), (10, 200)),
    "spring": _design(_spring, 1, (2, 15), (0.05, 0.24), (0.25, 1.3)),
    "gear train": _design(_gear_train, 4, *[(12, 60)] * 4),
    "welded beam": _design(_welded_beam, 2, (2, 160), (2, 32), (0.1, 2), (0.1, 10)),
    "reducer": _design(
        _speed_reducer, 1, (17, 28), (2.6, 3.6), (0.7, 0.8), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)
    ),
    "cantilever": _design(_cantilever, 5, *[(5, 25)] * 5, *[(30, 65)] * 5),
}
_VERSIONS = [
    *(("bowl", 10, "noise 1e-6"), ("ridge", 10, "noise 1e-6"), ("rosenbrock", 10, "float32")),
    *(("ellipsoid", 10, "float32"), ("ellipsoid", 10, "six digits"), ("rosenbrock", 5, "six digits")),
    *(("bowl", 100, "noise 1"), ("bowl", 100, "noise 1e-2"), ("ridge", 20, "noise 5%"), ("cone", 10, "noise 5%")),
    *(("rastrigin", 10, "noise 1e-2"), ("ackley", 20, "noise 1e-2"), ("bowl", 20, "stepped")),
    *(("ridge", 10, "stepped inputs"), ("ellipsoid", 200, "exact"), ("rosenbrock", 50, "exact")),
    *(("rastrigin", 30, "exact"), ("rastrigin", 20, "six digits")),
]
ONE_OBJECTIVE: dict[str, Callable[[], BlackBox]] = {
    **{f"bbob f{at}, {size}": partial(mixed_bbob, at, size) for at in range(1, 25) for size in [(20, 10, 5)[at % 3]]},
    **_DESIGNS,
    **{f"{name}, clipped": partial(_clipped, _DESIGNS[name]) for name in ("reducer", "welded beam")},
    **{f"{name}, {size}, {spoilt}": partial(plain, name, size, spoilt) for name, size, spoilt in _VERSIONS},
}

FRONTS = {
    f"wfg{number}, {objectives}{', noisy' * bool(noise)}": (number, objectives, noise)
    for kinds in ([(2, 0), (3, 0), (5, 0)], [(None, 0.01)])
    for number in range(1, 10)
    for objectives, noise in [(objectives or (2, 3, 5)[number % 3], noise) for objectives, noise in kinds]
}
"""The number of a WFG problem, its objectives, and the standard deviation of the noise in each."""
