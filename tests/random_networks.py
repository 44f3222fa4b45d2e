"""Small random networks with every design enumerated, and questions about them."""

import itertools
import math
import random

import numpy as np
from random_structures import compiled, random_edges, random_gates, random_links

import reliopt_pymoo as reliopt
from reliopt_pymoo.exact.options import OptionLister, search_spaces
from reliopt_pymoo.model.arrays.hardware import Design

DRAWS = [random_gates, random_links, random_edges]


def random_network(seed):
    """A system of eight subsystems in some diagram, and the quantities of all its designs."""
    rng, names = random.Random(seed), [f"s{number}" for number in range(8)]
    keys, links, _ = DRAWS[seed % 3](rng, names)
    while not any(len(diagram.variables) > 4 for diagram in compiled(keys, names, links)[0].diagrams):
        keys, links, _ = DRAWS[seed % 3](rng, names)
    subsystems, worst = [], rng.choice([0.01, 0.1, 0.5])
    for name in names:
        q = rng.choice([worst, worst, worst * rng.random(), rng.choice([0, 1e-5, 0.9])])
        own = {"unreliability": q, "cost": rng.randint(1, 6), "weight": rng.uniform(0, 3)}
        own |= dict(zip(("from", "to"), (links or {}).get(name, ()), strict=False))
        subsystems.append(
            {"name": name, "min_units": int(rng.random() > 0.15), "max_units": rng.choice([2, 3, 3]), **own}
        )
    if seed % 4 == 0:
        keys["rule"] = [{"same_units": rng.sample(names, 2)}]
    system = reliopt.System(subsystems, **keys)
    counts = np.array(list(itertools.product(*(range(s["min_units"], s["max_units"] + 1) for s in subsystems))), float)
    return system, system.hardware.quantities(Design(counts, np.broadcast_to(system.hardware.low, counts.shape))), rng


def spaces_of(system):
    return search_spaces(OptionLister(system.hardware, system.ceilings.ceiling[1:], 1))


def with_goal(system, quantities, rng):
    hazard, cost, weight = (float(np.quantile(column, rng.uniform(0.05, 0.5))) for column in quantities.T[:3])
    hazard = min(max(hazard, 1e-12), 3)
    return system.replace(
        **rng.choice(
            [
                {"limits": {"cost": cost}},
                {"limits": {"cost": cost, "weight": weight}},
                {"minimize": "cost", "limits": {"reliability": math.exp(-hazard), "weight": 1.2 * weight}},
                {"minimize": f"cost + {round(5 / hazard)} * unreliability", "limits": {"weight": weight}},
            ]
        )
    )


def best_losses(system, quantities):
    within = quantities[system.ceilings.met(quantities)]
    return np.sort(system.goal.loss(within[:, 0], within[:, 1:]))


def backbone(seed, sites, links, terminals="all"):
    """A ring of sites in the plane, and the shortest other links. Each link may be left out or doubled."""
    rng = random.Random(seed)
    places = [(rng.random(), rng.random()) for _ in range(sites)]
    ring = [tuple(sorted((site, (site + 1) % sites))) for site in range(sites)]
    length = {pair: math.dist(places[pair[0]], places[pair[1]]) for pair in itertools.combinations(range(sites), 2)}
    pairs = list(dict.fromkeys([*ring, *sorted(length, key=length.get)]))[:links]
    subsystems = [
        {
            "name": f"l{a}.{b}",
            "from": f"n{a}",
            "to": f"n{b}",
            "unreliability": 0.001 + length[a, b] / 200,
            "cost": round(10 + 100 * length[a, b]),
        }
        for a, b in pairs
    ]
    return reliopt.System(subsystems, terminals=terminals, defaults={"min_units": 0, "max_units": 2})
