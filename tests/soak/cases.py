"""One seed is one case: a random system, random settings of the search, and some claims to check."""

import contextlib
import itertools
import math
import random
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from generate import random_document
from oracle import Oracle

from reliopt_pymoo import InputError, InputWarning, System
from reliopt_pymoo.exact.continuous import leaf
from reliopt_pymoo.exact.coupled import graph
from reliopt_pymoo.exact.coupled import root as paths
from reliopt_pymoo.exact.cut_sets import search as cut_sets
from reliopt_pymoo.exact.front import supported
from reliopt_pymoo.exact.network import search as network
from reliopt_pymoo.exact.options import coupled, listing, merging
from reliopt_pymoo.exact.series import search as series
from reliopt_pymoo.numeric import dominance

from . import claims, side_figures
from .plant_oracle import PlantOracle
from .plants import as_fault_tree, many_nines, random_plant
from .truth import Truth
from .upkeep import random_upkeep
from .upkeep_oracle import UpkeepOracle

# Small systems never reach what large ones go through, so its thresholds are lowered.
_AS_IF_LARGE = [
    (merging, "ENABLED", False),
    (coupled, "_MOST_PAIRS", 0),
    (paths, "_FIRST_BEAM", 1),
    (graph, "_MOST_EDGES", 6),
    (graph, "_FEWEST_TO_COMPARE", 0),
    (listing, "_MANY_MIXES", 0),
    (series, "_FIRST_BEAM", 1),
    (series, "_FIRST_CORE", 1),
    (series, "_LONG", 0),
    (cut_sets, "_FEW_DESIGNS", 1),
    (dominance, "_MOST_COLUMNS", 4),
    (supported, "_VERY_LONG", 0),
]
_BY_CUT_SETS = [(merging, "ENABLED", False), (network, "TANGENTS", False)]
# These leave pieces unsettled.
_HAMPERS = [(leaf, "_MOST_BOXES", 1), (leaf, "_CELLS", 4), (series, "_MOST_SUMS", 60), (series, "_FIRST_BEAM", 1)]
_GRID = 7  # reliabilities of each chosen unit


@dataclass
class Case:
    system: System
    truth: Truth
    rng: random.Random
    discrete: bool
    hampered: bool
    result: Any = None


def _has_many_nines(seed):
    return seed % 20 == 7


def draw(seed):
    """A system with its oracle, and how many reliabilities it has to choose."""
    chosen = (1 + seed // 10 % 2) * (seed % 10 == 9)
    if _has_many_nines(seed):
        document = many_nines(seed)
        return System.from_dict(document), PlantOracle(document), chosen
    if seed % 10 in (1, 6):
        document = random_upkeep(seed)
        return System.from_dict(document), UpkeepOracle(document), chosen
    if seed % 4 == 0 or seed % 40 == 39:
        document = random_document(seed, chosen, most_designs=12 if chosen else 200, most_subsystems=3 if chosen else 6)
        return System.from_dict(document), Oracle(document), chosen
    for attempt in itertools.count():
        document, is_tree = random_plant(f"{seed}.{attempt}", chosen, most_designs=12 if chosen else 200)
        try:
            with tempfile.TemporaryDirectory() if is_tree else contextlib.nullcontext() as folder:
                given = as_fault_tree(document, Path(folder) / "tree.xml") if is_tree else document
                return System.from_dict(given), PlantOracle(document), chosen
        except InputError:  # a combination that has no model, or a stock that is too small
            if attempt == 8:
                raise


def _on_a_grid(oracle, rng):
    """Every choice of counts, each with some reliabilities. No design of these may beat a proof."""
    measure, designs = getattr(oracle, "measure", "reliability"), []
    for design in oracle.designs():
        ranges = {}
        for name, block in oracle.blocks.items():
            for part in block.get("part", [block]):
                fitted = design[name]["parts"].get(part["name"]) if "part" in block else design[name]["units"]
                if fitted and f"min_{measure}" in part:
                    ranges[name] = part[f"min_{measure}"], part[f"max_{measure}"]
        size = _GRID ** (2 // max(len(ranges), 1))
        grids = [[*ends, *(rng.uniform(*ends) for _ in range(size - 2))] for ends in ranges.values()]
        for values in itertools.product(*grids):
            designs.append(design | {name: design[name] | {measure: r} for name, r in zip(ranges, values, strict=True)})
    return designs


def run(seed):
    """Raises `AssertionError` if some claim about this case is false. Gives the status and the dearer claim."""
    rng = random.Random(-seed)
    with warnings.catch_warnings(), contextlib.ExitStack() as settings, np.errstate(all="warn", under="ignore"):
        warnings.simplefilter("ignore", InputWarning)
        warnings.filterwarnings("error", category=RuntimeWarning, module="reliopt_pymoo")
        system, oracle, chosen = draw(seed)
        hampered = rng.random() < (0.25 if chosen else 0.05)
        changed = [setting for setting in _AS_IF_LARGE if rng.random() < 0.4]
        changed += _BY_CUT_SETS * (not chosen and rng.random() < 0.3) + _HAMPERS * hampered
        for setting in changed:
            settings.enter_context(mock.patch.object(*setting))
        truth = Truth(oracle, _on_a_grid(oracle, rng) if chosen else None, precise=_has_many_nines(seed))
        assert all(math.isfinite(totals["loss"]) for totals in truth.every)
        case = Case(system, truth, rng, not chosen, hampered)
        dearer = rng.choices(list(claims.DEARER), list(claims.DEARER.values()))[0]
        for claim in (*claims.CHEAP, *side_figures.CLAIMS, dearer, *claims.OF_LAST_DIGITS * truth.precise):
            claim(case)
        return case.result.status, dearer.__name__
