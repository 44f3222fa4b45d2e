"""NetworkX graphs, restated as the subsystems and keys of a system."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from ...checks.errors import InputError, as_table, listed, located, shown, warn
from ...redundancy.forms import FORM_OF_KEY
from ..subsystem import Subsystem
from .description import aimed_names, formula_names
from .entries import Description, Entries, described, with_keys
from .keys import KEYS, STANDARD_RESOURCES

_MOST_NAMED = 12


def with_graph(subsystems: Entries, keys: Mapping[str, Any]) -> Description:
    """A link for each edge of `keys["graph"]`, and a site that can fail for each node with failure data.

    Their attributes are their keys, as far as the system knows them. The given `subsystems` add keys to those of the
    same name.
    """
    rest = dict(keys)
    graph = rest.pop("graph")
    sites = _sites_of(graph)
    if isinstance(terminals := rest.get("terminals"), list | tuple):
        rest["terminals"] = [str(tuple(node) if isinstance(node, list) else node) for node in terminals]
    given = {subsystem.name: subsystem for subsystem in described(subsystems)}
    edges = [attributes for *_, attributes in graph.edges(data=True)]
    nodes = {sites[node]: attributes for node, attributes in graph.nodes(data=True)}
    known = _known_names(rest, given.values(), [*edges, *nodes.values()])
    names = [attributes["name"] for attributes in edges if "name" in attributes]
    is_named = all(isinstance(name, str) for name in names) and len(set(names)) == len(names)
    passed_over: dict[str, None] = {}

    def kept(attributes: Mapping[Any, Any], wanted: Collection[str]) -> dict[str, Any]:
        passed_over.update((shown(key), None) for key in attributes if key not in wanted)
        return {key: value for key, value in attributes.items() if key in wanted}

    entries, parallel = [], Counter[str]()
    of_links = known | {"name"} if is_named else known
    for first, second, attributes in graph.edges(data=True):
        parallel[name := f"{sites[first]}-{sites[second]}"] += 1
        name += f" ({parallel[name]})" * (parallel[name] > 1)
        entries.append({"name": name, **kept(attributes, of_links), "from": sites[first], "to": sites[second]})
    for name, attributes in nodes.items():
        can_fail = bool(attributes.keys() & {*FORM_OF_KEY, "part"})
        if own := kept(attributes, known if can_fail else ()):
            entries.append({**own, "name": name})
    if passed_over:
        warn(
            f"graph: the attributes {listed(passed_over, _MOST_NAMED)} were passed over. To use one, rename it to a "
            "key such as mtbf or cost, or name it in a limit or formula. A node's attributes need its failure data."
        )
    with located("graph"):
        drawn = described(entries)
    return [with_keys(given.pop(own.name, own), own.keys) for own in drawn] + list(given.values()), rest


def _sites_of(graph: Any) -> dict[Any, str]:
    """The name of each node."""
    if not all(hasattr(graph, method) for method in ("is_directed", "nodes", "edges")):
        raise InputError(f"graph is {shown(graph)}, but must be a NetworkX Graph or MultiGraph.")
    if graph.is_directed():
        raise InputError("graph is directed, but links work both ways. Pass graph.to_undirected(), or give edges.")
    sites = {node: str(node) for node in graph.nodes}
    if len(set(sites.values())) < len(sites):
        raise InputError("graph: two nodes have the same name as text, such as 1 and '1'. Relabel one.")
    for node in (node for node in graph.nodes if not graph.degree(node)):
        raise InputError(f"graph: no edge ends at the node {shown(node)}. Add one, or remove the node.")
    return sites


def _known_names(keys: Mapping[str, Any], given: Collection[Subsystem], attributes: list[Any]) -> set[str]:
    """The keys, the resources, and the names that formulas use."""
    formulas = as_table("resources", keys.get("resources", {}), '[resources] with cost = "price * n"')
    resources = {*STANDARD_RESOURCES, *formulas, *aimed_names(keys)}
    uses = [Subsystem.of({"name": "any", **{x: own[x] for x in resources & own.keys()}}) for own in attributes]
    return {*KEYS, *resources, *formula_names(keys, [*given, *uses])} - {"from", "to", "n", "r", "t"}
