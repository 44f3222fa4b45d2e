"""Every key of a subsystem or part, gathered from where each is declared."""

from ...numeric.keys import Key
from ...redundancy import capacity, forms, models

DEFAULT_MAX_UNITS = 10
STANDARD_RESOURCES = ("cost", "weight", "volume")

_OWN = (
    Key(
        "min_units",
        "count",
        "The fewest units. 0 lets the subsystem be left out.",
        whole_subsystem=True,
        headers="minimum units, units min, min, n min, min qty, min quantity, min count",
    ),
    Key(
        "max_units",
        "count",
        "The most units.",
        DEFAULT_MAX_UNITS,
        whole_subsystem=True,
        least=1,
        headers="maximum units, units max, max, n max, max qty, max quantity, max count, max redundancy",
    ),
    Key("part", "parts", "Alternative parts.", whole_subsystem=True),
    Key("mixing", "flag", "Whether the units may be different parts.", False, whole_subsystem=True),
    Key("installed", "count", "Units already owned. They stay fitted, and their cost is not charged.", 0, since=2),
    Key("stock", "count", "The most units of this part, the installed ones included.", since=2),
    Key(
        "parent",
        "text",
        "The module that holds this subsystem.",
        whole_subsystem=True,
        headers="parent item, parent module",
    ),
    Key("from", "text", "The site at one end of this link.", whole_subsystem=True, since=2),
    Key("to", "text", "The site at the other end of this link.", whole_subsystem=True, since=2),
    Key(
        "event",
        "flag",
        "An event and not equipment, such as an operator's error: it has a probability, and nothing is fitted.",
        False,
        whole_subsystem=True,
        since=2,
    ),
    Key(
        "made_of",
        "text",
        "Its unit is a train of other subsystems, such as series(filter, pump), and its units are identical copies.",
        whole_subsystem=True,
        since=3,
    ),
    Key("failure_cost", "amount", "What one failure of a unit costs.", 0.0, headers="cost per failure", since=3),
    Key("replacement_cost", "amount", "What one planned replacement of a unit costs.", 0.0, since=3),
    Key("proof_test_cost", "amount", "What one proof test of a channel costs.", 0.0, headers="test cost", since=3),
    Key(
        "error_factor",
        "positive",
        "Makes the rate or probability of failure lognormal: its 95th percentile over its median.",
        headers="ef",
        since=3,
    ),
    Key("part_number", "text", "Carried into the bill of parts.", since=2),
    Key("description", "text", "Carried into the bill of parts.", since=2),
)

KEYS = {key.name: key for key in (*forms.KEYS, *models.KEYS, *capacity.KEYS, *_OWN)}
DEFAULTS = {name: key.default for name, key in KEYS.items() if key.default is not None}
WHOLE_SUBSYSTEM_KEYS = tuple(name for name, key in KEYS.items() if key.whole_subsystem)
