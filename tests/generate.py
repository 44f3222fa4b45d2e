"""Seeded random systems, as the tables of a system file. They are small, and rich in awkward cases."""

import itertools
import math
import random

from oracle import Oracle

OF_COUNT = ["{a} * n^2", "{a} * n * exp(n / 4)", "{a} * sqrt(n)", "{a} * (3 + (n - 2)^2)", "{a} * n - 1"]
OF_RELIABILITY = [
    "{a} * (-0.1 / ln(r))^1.5 * (n + exp(n / 4))",
    "{a} * n * r",
    "{a} * n * exp(0.05 / (1 - r))",
    "{a} * n * sqrt(r - 0.4)",  # concave
    "{a} * n * (1 + 400 * (r - 0.6)^2 * (r - 0.9)^2 + r)",  # two valleys
    "{a} * n * (1 + 2 * exp(-300 * (r - 0.8)^2) + r^4)",  # a bump
    "{a} * n * (1.5 - r)",  # falling
]


def random_structure(rng, names):
    kind = rng.choice(["series", "gates", "paths", "edges"])
    if kind == "series" or len(names) == 1:
        return {}
    if kind == "paths":
        paths = [rng.sample(names, rng.randint(1, min(3, len(names)))) for _ in range(rng.randint(2, 4))]
        return {"paths": paths + [[name, rng.choice(names)] for name in names if not any(name in x for x in paths)]}
    if kind == "edges":
        edges, order = set(), rng.sample(names, len(names))
        for at, name in enumerate(order):
            edges |= {(rng.choice(["in", *order[:at]]), name), (name, rng.choice([*order[at + 1 :], "out"]))}
        edges |= {pair for pair in itertools.permutations(names, 2) if rng.random() < 0.15}
        return {"edges": [list(edge) for edge in sorted(edges)]}

    def gate(items):
        if len(items) == 1:
            return items[0]
        count = rng.randint(2, min(4, len(items)))
        inputs = ", ".join(gate(items[at::count]) for at in range(count))
        return rng.choice([f"series({inputs})", f"parallel({inputs})", f"k_of_n({rng.randint(1, count)}, {inputs})"])

    return {"structure": gate(rng.sample(names, len(names)) + rng.sample(names, rng.randint(0, 2)))}


def _unit(rng, chosen):
    def amount():
        return rng.choice([0, rng.randint(1, 9), rng.randint(1, 9), rng.randint(1, 99) / 10, rng.uniform(0.5, 9)])

    keys = {
        name: amount() if rng.random() < 0.8 else rng.choice(OF_COUNT).format(a=amount()) for name in ("cost", "weight")
    }
    if not chosen:
        fair = round(rng.uniform(0.5, 0.99), 2)
        return keys | {"reliability": rng.choices([fair, 0.9, 1, 0.99999, 0.1, 0], [12, 3, 1, 1, 1, 0.3])[0]}
    keys["cost"] = rng.choice(OF_RELIABILITY).format(a=rng.randint(1, 5))
    if rng.random() < 0.3:
        keys["weight"] = rng.choice(OF_RELIABILITY).format(a=rng.randint(1, 5))
    return keys | {"min_reliability": rng.choice([0.5, 0.7]), "max_reliability": rng.choice([0.95, 0.99, 0.995])}


def _subsystem(rng, name, chosen):
    entry = {"name": name, "max_units": rng.randint(1, 3)}
    if rng.random() < 0.3:
        entry["part"] = [{"name": part, **_unit(rng, chosen and part == "A")} for part in "ABC"[: rng.randint(2, 3)]]
        entry["mixing"] = not chosen and rng.random() < 0.5
    else:
        entry |= _unit(rng, chosen)
    if rng.random() < 0.2:
        entry |= {"required": 2, "max_units": entry["max_units"] + 1}
    if rng.random() < 0.25:
        entry["min_units"] = 0
    if not entry.get("mixing") and rng.random() < 0.3:
        switch = rng.choice([1, 0.95, 0.6])
        entry |= rng.choice(
            [{"standby": "cold", "switch": switch}, {"standby": "best", "switch": switch}, {"common_cause": 0.1}]
        )
    return entry


def random_document(seed, chosen=0, most_designs=1_500, most_subsystems=6):
    """`chosen` subsystems have a reliability to choose. Limits are the totals of some designs, so often met exactly."""
    rng = random.Random(seed)
    while True:
        names = [f"s{number}" for number in range(rng.randint(max(chosen, 1), most_subsystems))]
        free = rng.sample(names, chosen)
        document = {"subsystem": [_subsystem(rng, name, name in free) for name in names]}
        for at, entry in enumerate(document["subsystem"] if rng.random() < 0.25 else []):
            if at and rng.random() < 0.6:
                entry["parent"] = rng.choice(names[:at])
        document |= random_structure(rng, [entry["name"] for entry in document["subsystem"] if "parent" not in entry])
        oracle = Oracle(document)
        if math.prod(len(oracle.entries(name, False)) for name in names) <= most_designs:
            break
    designs = oracle.designs()

    def some():
        return oracle.totals(
            {name: x | {"reliability": rng.uniform(0.7, 0.95)} for name, x in rng.choice(designs).items()}
        )

    first, goal = some(), rng.choice(["maximize", "maximize", "cost", "sum", "weighted", "satisfy", "attain"])
    limits = {
        name: max((first if rng.random() < 0.7 else some())[name], 0)
        for name in ("cost", "weight")
        if rng.random() < 0.8
    }
    if goal in ("cost", "sum") or rng.random() < 0.2:
        limits["reliability"] = math.floor((first if rng.random() < 0.7 else some())["reliability"] * 1e4) / 1e4
    document["limits"] = limits
    if goal in ("cost", "sum", "weighted"):
        weighted = f"{rng.choice([1, 30, 1000])} * (1 - reliability) + cost / 10"
        document["minimize"] = {"cost": "cost", "sum": "cost + 0.7 * weight", "weighted": weighted}[goal]
    elif goal == "satisfy":
        ranges = {"reliability": (0.3, rng.choice([0.9, 1])), "cost": (first["cost"] + 9, first["cost"] / 3)}
        ranges["weight"] = (first["weight"] + 20, -2)
        document["satisfy"] = {
            name: {"worst": worst, "best": best, "priority": rng.choice([1, 1, 0.5])}
            for name, (worst, best) in ranges.items()
        }
    elif goal == "attain":
        document["attain"] = {
            "reliability": {"target": 1, "weight": 0.05},
            "cost": {"target": -3, "weight": rng.randint(2, 20)},
        }
    return document


def grid_document(rows, columns, seed=0):
    """A mesh of rows from `in` to `out`, whose neighbours in a column are joined both ways."""
    rng = random.Random(seed)
    name = "b{}_{}".format
    edges = [["in", name(row, 0)] for row in range(rows)] + [[name(row, columns - 1), "out"] for row in range(rows)]
    for row, column in itertools.product(range(rows), range(columns)):
        edges += [[name(row, column), name(row, column + 1)]] * (column + 1 < columns)
        edges += [[name(row, column), name(row + 1, column)], [name(row + 1, column), name(row, column)]] * (
            row + 1 < rows
        )
    subsystems = [
        {
            "name": name(row, column),
            "reliability": round(rng.uniform(0.65, 0.9), 3),
            "cost": rng.randint(2, 9),
            "weight": rng.randint(2, 9),
        }
        for row, column in itertools.product(range(rows), range(columns))
    ]
    limits = {key: round(1.8 * sum(entry[key] for entry in subsystems)) for key in ("cost", "weight")}
    return {"edges": edges, "limits": limits, "defaults": {"max_units": 4}, "subsystem": subsystems}
