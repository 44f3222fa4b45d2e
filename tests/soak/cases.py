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
from forcing import BY_COVERS, BY_CUT_SETS, BY_FRONTIERS, UNMERGED
from generate import random_document
from oracle import Oracle

from reliopt_pymoo import InputError, InputWarning, System
from reliopt_pymoo.exact.continuous.params import PARAMS as CONTINUOUS
from reliopt_pymoo.exact.coupled.params import PARAMS as COUPLED
from reliopt_pymoo.exact.cut_sets.params import PARAMS as CUT_SETS
from reliopt_pymoo.exact.front.params import PARAMS as FRONT
from reliopt_pymoo.exact.frontier.params import PARAMS as FRONTIER
from reliopt_pymoo.exact.network.params import PARAMS as NETWORK
from reliopt_pymoo.exact.options.params import PARAMS as OPTIONS
from reliopt_pymoo.exact.series.params import PARAMS as SERIES
from reliopt_pymoo.numeric import dominance

from . import claims, side_figures
from .plant_oracle import PlantOracle
from .plants import as_fault_tree, many_nines, random_plant, ruled_sections, tied_trains
from .truth import Truth
from .upkeep import random_upkeep
from .upkeep_oracle import UpkeepOracle

# Small systems never reach what large ones go through, so its thresholds are lowered.
_AS_IF_LARGE = [
    *UNMERGED,
    (OPTIONS, "most_combinations", 0),
    (NETWORK, "head_start", 0),
    (FRONTIER, "first_states", 1),
    (CUT_SETS, "first_hinges", 0),
    (OPTIONS, "most_tied_pairs", 0),
    (COUPLED, "first_beam", 1),
    (COUPLED, "most_edges", 6),
    (OPTIONS, "many_mixes", 0),
    (SERIES, "first_beam", 1),
    (SERIES, "first_core", 1),
    (NETWORK, "long_search", 0),
    (SERIES, "many_variables", 0),
    (CUT_SETS, "few_designs", 1),
    (dominance, "_MOST_COLUMNS", 4),
    (FRONT, "very_long", 0),
]
# These leave pieces unsettled.
_HAMPERS = [
    (CONTINUOUS, "most_boxes", 1),
    (CONTINUOUS, "cells", 4),
    (SERIES, "most_sums", 60),
    (SERIES, "first_beam", 1),
]
_FAMILIES = {3: ruled_sections, 7: many_nines, 13: tied_trains, 17: ruled_sections}  # by the seed modulo 20
_GRID = 7  # reliabilities of each chosen unit


@dataclass
class Case:
    system: System
    truth: Truth
    rng: random.Random
    discrete: bool
    hampered: bool
    result: Any = None


def draw(seed):
    """A system with its oracle, and how many reliabilities it has to choose."""
    chosen = (1 + seed // 10 % 2) * (seed % 10 == 9)
    if seed % 20 in _FAMILIES:
        document = _FAMILIES[seed % 20](seed)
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
        changed += rng.choice([BY_CUT_SETS, BY_COVERS, BY_FRONTIERS]) * (not chosen and rng.random() < 0.5)
        changed += _HAMPERS * hampered
        for setting in changed:
            settings.enter_context(mock.patch.object(*setting))
        truth = Truth(
            oracle, _on_a_grid(oracle, rng) if chosen else None, precise=_FAMILIES.get(seed % 20) is many_nines
        )
        assert all(math.isfinite(totals["loss"]) for totals in truth.every)
        case = Case(system, truth, rng, not chosen, hampered)
        dearer = rng.choices(list(claims.DEARER), list(claims.DEARER.values()))[0]
        for claim in (*claims.CHEAP, *side_figures.CLAIMS, dearer, *claims.OF_LAST_DIGITS * truth.precise):
            claim(case)
        return case.result.status, dearer.__name__
