"""Seeded random plants. They draw every key of a system file, alone and together, and are small."""

import math
import random

from generate import random_structure

from .plant_oracle import PlantOracle

MISSION = 1_000
FEATURES = (
    "lives",
    "quantity",
    "duty",
    "installed",
    "stock",
    "required",
    "standby",
    "crews",
    "capacity",
    "extremes",
    "rules",
    "shock",
    "backup",
    "modules",
)
_COSTS_OF_RELIABILITY = (
    "n * (1 + 9 * r^6)",
    "n * 0.3 / (1 - r)",
    "n * (2 + sqrt(r - 0.5))",
    "n * max(2 * r, 30 * r - 24)",
    "n * (1 + min(9 * r^4, 5) + 4 * abs(r - 0.8))",
    "n * (1 + 9 * sqrt(r*r - 1.4*r + 0.4901))",
)
_REPEATS = 130  # of the same rules, for more constraints than a filter for dominance takes columns
_SHAPES = ("plain", "plain", "plain", "subdiagrams", "fault tree", "links", "flow")


class _Drawer:
    def __init__(self, rng, chosen):
        self.rng, self.chosen = rng, chosen
        self.repaired = rng.random() < 0.4
        self.measure = "availability" if self.repaired else "reliability"
        self.features = set(rng.sample(FEATURES, rng.choice([1, 2, 4, 7, len(FEATURES)])))
        self.shape = rng.choice(_SHAPES[:-1] if chosen else _SHAPES)

    def has(self, feature, chance=0.5):
        return feature in self.features and self.rng.random() < chance

    def life(self, block):
        rng, waits = self.rng, block.get("standby", "active") != "active" or "crews" in block
        if not waits and self.has("extremes"):
            return {self.measure: rng.choice([0, 1, 1, 0.001, 0.999999, 0.9999])}
        if self.has("lives") and not self.repaired:
            can_age = not waits or (block["standby"] != "warm" and "required" not in block and "demand" not in block)
            if can_age and (not waits or block["max_units"] <= 2) and rng.random() < 0.5:
                return {"weibull_shape": rng.choice([0.8, 1.5, 3]), "weibull_scale": rng.randint(8, 40) * 100}
            if can_age and rng.random() < 0.6:
                return {"gamma_shape": rng.choice([2, 3, 1.5]), "gamma_scale": rng.randint(3, 20) * 100}
            return {"unreliability": rng.randint(1, 40) / 100}
        if not waits and rng.random() < 0.3:
            return {self.measure: rng.randint(60, 99) / 100}
        return {"mtbf": rng.randint(10, 150) * 100} | ({"mttr": rng.randint(1, 40) * 10} if self.repaired else {})

    def part(self, block):
        rng, keys = self.rng, self.life(block)
        keys |= {name: rng.choice([0, *range(1, 10), rng.randint(1, 99) / 10]) for name in ("cost", "weight")}
        if rng.random() < 0.15:
            keys["cost"] = rng.choice(["2 * n^2", "3 + 2 * n", "4 * sqrt(n)"])
        if block.get("standby") in ("cold", "warm", "mixed") and rng.random() < 0.4:
            keys["weight"] = f"{rng.randint(1, 5)} * running + n / 2"
        ages = "weibull_shape" in keys or "gamma_shape" in keys
        if self.has("quantity", 0.4) and not (ages and "standby" in block):
            keys["quantity"] = rng.randint(2, 3)
        if self.has("duty") and (ages or "mtbf" in keys):
            keys |= {"duty": rng.choice([0.25, 0.8]), "dormancy": rng.choice([0, 0.1])}
        if block.get("standby") == "warm":
            keys["dormancy"] = rng.choice([0.1, 0.2])
        if "demand" in block:
            keys["capacity"] = rng.choice([35, 50, 50, 60, 100])
        if self.has("stock", 0.4):
            keys["stock"] = rng.randint(2, 3)
        return keys

    def chosen_part(self, block):
        rng = self.rng
        keys = {f"min_{self.measure}": 0.6, f"max_{self.measure}": rng.choice([0.98, 0.9995])}
        keys |= {"cost": rng.choice(_COSTS_OF_RELIABILITY), "weight": rng.randint(1, 5)}
        if block.get("standby") == "warm":
            keys["dormancy"] = 0.2
        if rng.random() < 0.2:
            keys["common_cause"] = 0.1
        return keys | ({"quantity": 2} if self.has("quantity") else {})

    def subsystem(self, name, chosen):
        rng = self.rng
        block = {"name": name, "max_units": rng.randint(1, 3)}
        if self.has("capacity", 0.4) and not chosen:
            block |= {"demand": 100, "max_units": rng.randint(3, 4)}
        elif self.has("required", 0.3):
            block |= {"required": 2, "max_units": block["max_units"] + 1}
        if rng.random() < 0.3:
            block["min_units"] = 0
        if self.has("standby", 0.6):
            block["standby"] = rng.choice(["cold", "warm", "best", *["mixed"] * (not self.repaired and not chosen)])
            block |= {"switch": rng.choice([1, 0.95, 0.7]), "switching": rng.choice(["each", "shared"])}
        if self.repaired and self.has("crews"):
            block["crews"] = rng.randint(1, 2)
        plain = "standby" not in block and "crews" not in block
        if chosen:
            return block | self.chosen_part(block)
        if rng.random() < 0.6:
            block |= self.part(block)
            if not block.keys() & {"weibull_shape", "gamma_shape"} and rng.random() < 0.15:
                block["common_cause"] = 0.1
            return block | ({"installed": 1} if self.has("installed") else {})
        block["part"] = [{"name": part, **self.part(block)} for part in "ABC"[: rng.randint(2, 3)]]
        if plain and self.has("installed"):
            rng.choice(block["part"])["installed"] = 1
        elif plain and rng.random() < 0.4:
            block["mixing"] = True
        elif self.has("required") and "demand" not in block and "standby" not in block and block["max_units"] > 1:
            block["part"][0]["required"] = 2
        return block

    def simple(self, block):
        """Active units of one part with a constant rate, as a backup, a shared cause or a flow needs them."""
        kept = {key: block[key] for key in ("name", "max_units", "min_units") if key in block}
        life = {"mtbf": self.rng.randint(10, 60) * 100} | ({"mttr": 200} if self.repaired else {})
        block.clear()
        block |= kept | life | {"cost": self.rng.randint(1, 9), "weight": self.rng.randint(0, 9)}

    def document(self):
        rng = self.rng
        names = [f"s{number}" for number in range(rng.randint(2, 3 if self.chosen else 6))]
        blocks = [self.subsystem(name, number < self.chosen) for number, name in enumerate(names)]
        document = {"format": 2, "subsystem": blocks} | ({} if self.repaired else {"mission_time": MISSION})
        fixed = blocks[self.chosen :]
        if self.shape == "plain" and self.has("modules"):
            for at, block in enumerate(blocks):
                if at and rng.random() < 0.6:
                    block["parent"] = rng.choice(names[:at])
            return document | random_structure(rng, [block["name"] for block in blocks if "parent" not in block])
        if len(fixed) > 1 and self.has("shock", 0.7):
            first, second = rng.sample(fixed, 2)
            self.simple(first)
            self.simple(second)
            slower = rng.choice([1, 2]) if self.repaired else 1  # as available, but restored otherwise
            second |= {key: slower * first[key] for key in ("mtbf", "mttr") if key in first}
            document["common_cause"] = [{"subsystems": [first["name"], second["name"]], "beta": 0.15}]
        elif len(fixed) > 1 and self.shape in ("plain", "subdiagrams") and self.has("backup", 0.8):
            return document | self.with_backup(names, rng.sample(fixed, 2))
        if self.shape == "links":
            return document | self.links(blocks)
        if self.shape == "flow":
            return document | self.flow(blocks, keep="common_cause" in document)
        return document | (random_structure(rng, names) if self.shape == "plain" else self.gates(names))

    def with_backup(self, names, pair):
        for block in pair * (not self.repaired):
            self.simple(block)
            if self.rng.random() < 0.4:
                own = {key: block.pop(key) for key in ("mtbf", "cost", "weight")}
                block["part"] = [own | {"name": "A"}, own | {"name": "B", "mtbf": 900, "cost": 1}]
                block["mixing"] = self.rng.random() < 0.5
        main, backup = (block["name"] for block in pair)
        found = self.gates(["pair", *(name for name in names if name not in (main, backup))])
        text = f"standby({self.rng.choice([1, 0.9])}, {main}, {backup})"
        return found | {"subdiagrams": {"pair": text} | found["subdiagrams"]}

    def gates(self, names):
        """Gates that may share their inputs, as those of a fault tree do."""
        rng, gates, unused = self.rng, {}, list(names)
        while not gates or len(unused) > 1:
            inputs = [unused.pop(rng.randrange(len(unused))) for _ in range(min(rng.randint(2, 3), len(unused)))]
            inputs = list(dict.fromkeys(inputs + rng.choices([*names, *gates], k=rng.choice([0, 1, 2]))))
            unused.append(f"g{len(gates)}")
            needed = rng.choice([1, len(inputs), rng.randint(1, len(inputs))])
            gates[unused[-1]] = f"k_of_n({needed}, {', '.join(inputs)})"
        return {"structure": unused[0], "subdiagrams": gates}

    def links(self, blocks):
        rng = self.rng
        failing = [block["name"] for block in blocks[: rng.randint(0, len(blocks) // 4)]]
        links = blocks[len(failing) :]
        sites = [*failing, *"PQRS"[: rng.randint(2, 4)]][: len(links) + 1]
        rng.shuffle(sites)
        ends = [(site, rng.choice(sites[:number])) for number, site in enumerate(sites) if number]
        ends += [rng.sample(sites, 2) for _ in links]
        for link, (one, other) in zip(links, ends, strict=False):
            link |= {"from": one, "to": other}
        return {"terminals": rng.choice(["all", rng.sample(sites, 2), rng.sample(sites, rng.randint(2, len(sites)))])}

    def flow(self, blocks, keep):
        rng = self.rng
        for block in blocks:
            if block is blocks[0] or rng.random() < 0.7:
                if not keep:
                    self.simple(block)
                if not keep and rng.random() < 0.4:
                    own = {key: block.pop(key) for key in ("mtbf", "cost", "weight")}
                    block["part"] = [own | {"name": "A"}, own | {"name": "B", "mtbf": 1500, "cost": 2}]
                    block["mixing"] = rng.random() < 0.5
                if not block.keys() & {"standby", "crews", "demand", "required", "common_cause"}:
                    for part in block.get("part", [block]):
                        part.pop("required", None)
                        part["capacity"] = rng.choice([30, 50, 80, 100])
            if "demand" in block:
                self.simple(block)

        def gate(names):
            cut = rng.randint(1, len(names) - 1) if len(names) > 1 else 0
            return (
                f"{rng.choice(['series', 'parallel'])}({gate(names[:cut])}, {gate(names[cut:])})" if cut else names[0]
            )

        curve = [{"level": level, "share": rng.randint(1, 5)} for level in rng.sample([20, 50, 80, 100, 150], 3)]
        structure = {"structure": gate([block["name"] for block in blocks])} if rng.random() < 0.6 else {}
        return {"demand": rng.choice([curve, 80])} | structure

    def rules(self, blocks):
        rng = self.rng
        names = [block["name"] for block in blocks]
        with_parts = [block["name"] for block in blocks if "part" in block]
        items = [block["name"] for block in blocks if block.get("min_units") == 0]
        items += [f"{block['name']}/{part['name']}" for block in blocks for part in block.get("part", [])]
        items += names * (len(items) < 2)
        items, rules = list(dict.fromkeys(items)), []
        for _ in range(rng.choice([1, 1, 2, 4])):
            kind = rng.choice(
                ["same_units", "exactly_one", "at_most_one", "if", *["same_part"] * 3 * (len(with_parts) > 1)]
            )
            among = {"same_units": names, "same_part": with_parts}.get(kind, items)
            some = rng.sample(among, rng.randint(2, min(3, len(among))))
            rules.append({"if": some[0], "then": some[1]} if kind == "if" else {kind: some})
        return rules * (_REPEATS if rng.random() < 0.03 else 1)

    def aims(self, oracle):
        """Limits are the totals of some designs, so often met exactly."""
        rng, measure, designs = self.rng, self.measure, oracle.designs()

        def some():
            return oracle.totals({name: x | {measure: 0.9} for name, x in rng.choice(designs).items()})

        first, goal = some(), rng.choice(["maximize", "maximize", "cost", "cost", "weighted", "attain"])
        limits = {
            x: max((first if rng.random() < 0.7 else some())[x], 0) for x in ("cost", "weight") if rng.random() < 0.7
        }
        if goal == "cost" or rng.random() < 0.2:
            failure = (first if rng.random() < 0.7 else some())["unreliability"]
            # Just to one side of that design, however near 0 or 1, but clear of the error of a quadrature.
            shift = rng.choice([1e-5, 1e-5, -1e-5, 0.3]) * min(failure, 1 - failure)
            failure = min(failure + shift, 1) if 1e-9 < failure < 1 - 1e-7 else round(failure)
            limits |= {"downtime": 8760 * failure} if self.repaired and rng.random() < 0.5 else {measure: 1 - failure}
        per_failure = (
            f"{rng.choice([0.001, 0.1])} * downtime" if self.repaired else f"{rng.choice([3, 300])} * (1 - reliability)"
        )
        targets = {measure: {"target": 1, "weight": 0.05}, "cost": {"target": first["cost"] / 2, "weight": 7}}
        goals = {"cost": {"minimize": "cost"}, "weighted": {"minimize": f"cost / 10 + {per_failure}"}}
        return {"limits": limits} | (goals | {"attain": {"attain": targets}, "maximize": {"maximize": measure}})[goal]


def random_plant(seed, chosen=0, most_designs=200):
    """A document, and whether to hand it over as a fault tree. `chosen` subsystems have a reliability to choose."""
    rng = random.Random(seed)
    drawer = _Drawer(rng, chosen)
    while True:
        document = drawer.document()
        if drawer.has("rules", 0.9):
            document["rule"] = drawer.rules(document["subsystem"])
        oracle = PlantOracle(document)
        if (
            0 < math.prod(len(oracle.entries(name, False)) for name in oracle.blocks) <= most_designs
            and oracle.designs()
        ):
            return document | drawer.aims(oracle), drawer.shape == "fault tree"


def as_fault_tree(document, path):
    """The same system, with its subdiagrams as gates of an Open-PSA file at `path`."""
    gates = []
    for name, text in document["subdiagrams"].items():
        needed, *inputs = text.removeprefix("k_of_n(").removesuffix(")").split(", ")
        failed = len(inputs) - int(needed) + 1
        body = "".join(f'<{"gate" if item[0] == "g" else "basic-event"} name="{item}"/>' for item in inputs)
        kind = "or" if failed == 1 else "and" if failed == len(inputs) else "atleast"
        least = f' min="{failed}"' * (kind == "atleast")
        gates.append(f'<define-gate name="{name}"><{kind}{least}>{body}</{kind}></define-gate>')
    events, subsystems = [], []
    for block in document["subsystem"]:
        # The tree gives each event a probability. Any other life comes from the subsystem of the same name.
        own = dict(block)
        value = own.pop("unreliability", 0.5)
        events.append(f'<define-basic-event name="{block["name"]}"><float value="{value}"/></define-basic-event>')
        subsystems.append(own)
    tree = f'<define-fault-tree name="random">{"".join(gates)}</define-fault-tree>'
    path.write_text(f"<opsa-mef>{tree}<model-data>{''.join(events)}</model-data></opsa-mef>")
    rest = {key: value for key, value in document.items() if key not in ("structure", "subdiagrams")}
    return rest | {"subsystem": subsystems, "fault_tree": str(path)}


def many_nines(seed):
    """A plain series that hardly ever fails, and in which a further unit gains very little.

    All units have one price. Some number of them cost a sum that lies halfway between two values of 45 bits, so that
    its last digit, which depends on the order of the terms, decides which way it is rounded.
    """
    rng = random.Random(seed)
    subsystems = [{"name": "single", "unreliability": 10.0 ** -rng.randint(11, 14), "max_units": 1}]
    for number in range(rng.randint(2, 3)):
        failure = rng.randint(1, 9) * 10.0 ** -rng.randint(4, 9)
        subsystems.append({"name": f"s{number}", "unreliability": failure, "max_units": 4})
    price = (rng.randrange(2**44, 2**45) + 0.5) / 2**45 / rng.randint(5, 7)
    limits = {"cost": price * rng.randint(5, 9)}
    defaults = {"cost": price, "weight": price}
    return {"format": 2, "mission_time": MISSION, "subsystem": subsystems, "defaults": defaults, "limits": limits}


def ruled_sections(seed):
    """Small sections in series, with rules within and between them. Some name a subsystem that is always fitted."""
    rng, subsystems, sections = random.Random(seed), [], []
    for number, size in enumerate(rng.choice([(2, 1, 1, 1), (2, 2, 1), (3, 1, 1), (3, 2), (1, 1, 1, 1, 1), (2, 2, 2)])):
        names = [f"s{number}{member}" for member in "abc"[:size]]
        sections.append(f"k_of_n({max(size - 1, 1)}, {', '.join(names)})" if size > 1 else names[0])
        for name in names:
            counts = {"min_units": rng.choice([0, 1, 1]) if size > 1 else 1, "max_units": 2}
            figures = {
                "unreliability": rng.randint(1, 40) / 100,
                "cost": rng.randint(1, 9),
                "weight": rng.randint(1, 4),
            }
            subsystems.append({"name": name, **counts, **figures})
    optional = [subsystem["name"] for subsystem in subsystems if not subsystem["min_units"]]
    rules = []
    for _ in range(rng.randint(0, 3)):
        a, b = rng.sample([subsystem["name"] for subsystem in subsystems], 2)
        kinds = [{"same_units": [a, b]}] + [{"if": name, "then": b} for name in optional if name != b]
        rules.append(rng.choice(kinds))
    document = {"format": 2, "mission_time": MISSION, "subsystem": subsystems, "rule": rules}
    document["structure"] = f"series({', '.join(sections)})"
    drawer = _Drawer(rng, 0)
    drawer.repaired, drawer.measure = False, "reliability"
    return document | drawer.aims(PlantOracle(document))


def tied_trains(seed):
    """Like subsystems in any structure, each two or three of them tied by their parts, their counts or both."""
    rng = random.Random(seed)
    subsystems, rules = [], []
    for number, size in enumerate(rng.choice([(2, 2), (3, 1), (2, 2, 1), (3, 2), (2, 1, 1)])):
        names, alike = [f"s{number}{train}" for train in "abc"[:size]], rng.random() < 0.5
        keys = rng.choice([["same_part"], ["same_units"], ["same_part", "same_units"]])
        rules += [{key: names} for key in keys] * (size > 1)
        counts = {"min_units": rng.choice([0, 1, 1, 1]), "max_units": 1 if len(subsystems) > 2 else 2}
        for name in names:
            own = random.Random(f"{seed}.{number if alike else name}")
            parts = [
                {"name": part, "unreliability": own.randint(1, 30) / 100, "cost": own.randint(1, 9), "weight": 1}
                for part in "AB"
            ]
            subsystems.append({"name": name, "part": parts, **counts})
    drawer, names = _Drawer(rng, 0), [subsystem["name"] for subsystem in subsystems]
    drawer.repaired, drawer.measure = False, "reliability"
    document = {"format": 2, "mission_time": MISSION, "subsystem": subsystems, "rule": rules}
    document |= drawer.gates(names) if rng.random() < 0.5 else random_structure(rng, names)
    return document | drawer.aims(PlantOracle(document))
