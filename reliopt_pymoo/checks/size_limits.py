"""How large an input may be. Each limit lies well above real use and keeps a refusal quick and small."""

from .errors import InputError

FILE_BYTES = 20_000_000
UNPACKED_BYTES = 60_000_000  # of a workbook or a fault tree
XML_ELEMENTS = 1_000_000
COMMON_CAUSES = 5_000  # sets of members of one group that can fail together
LINES = 1_100_000  # a spreadsheet may export all its empty rows
COLUMNS = 500
CELLS = 3_000_000
SUBSYSTEMS = 50_000
PARTS = 200_000
UNITS = 100_000
UNIT_COUNTS = 2_000_000  # parts times their possible counts, over the whole system
SUMMED_SPARES = 200  # waiting units whose lives are added up numerically
CHAIN_STATES = 50_000_000  # of a subsystem under repair, over all its possible counts
MIX_STATES = 50_000  # of mixed parts that wait to run or to be repaired, over all their mixes
SHELF_STATES = 250_000  # of one part with a lead time, over all its counts and numbers of spares
BUILDS = 2_000  # of one copy of a train, without those that another beats
CAPACITY_STATES = 20_000  # different totals that some units can deliver
CAPACITY_PAIRS = 4_000_000  # of such totals, where two groups of units are combined
DEMAND_LEVELS = 200
RULE_ROWS = 2_000
RESOURCES = 50
NAME_LENGTH = 200
FORMULA_LENGTH = 2_000
NESTING = 100  # of brackets in a formula or structure, and of modules
LINKS = 500_000  # edges, or names over all paths or in a structure
DIAGRAM_NODES = 2_000_000
PYOMO_NODES = 50_000
RUNS = 100_000  # of a sweep or a study
OPTIONS = 2_000_000  # held by the exact search


def check_size(what: str, size: int, most: int, mend: str) -> None:
    """Refuses a `size` of over `most`."""
    if size > most:
        raise InputError(f"{what}: {size:,} is over the limit of {most:,}. {mend}")
