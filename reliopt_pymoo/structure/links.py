"""Networks of two-way links between sites."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..checks.errors import InputError, located, shown, unknown


@dataclass(frozen=True)
class Links:
    """Works while its `terminals` are joined by working links and sites.

    `ends` has the two sites of each link. `failing_sites` are the sites that are subsystems too.
    """

    ends: Mapping[str, tuple[str, str]]
    terminals: tuple[str, ...]
    failing_sites: tuple[str, ...] = ()

    @property
    def sites(self) -> list[str]:
        """Every site once, in the order of writing."""
        return list(dict.fromkeys(site for pair in self.ends.values() for site in pair))


def read_links(ends: Mapping[str, tuple[str, str]], terminals: object, subsystems: Sequence[str]) -> Links:
    """The checked network of the links with these `ends`. The rest of the `subsystems` are sites."""
    if not ends:
        raise InputError("terminals is given, but no subsystem is a link. Give each link the sites from and to.")
    sites = Links(ends, ()).sites
    for name, (first, second) in ends.items():
        if first == second:
            raise InputError(f"the link {name!r} leads from {first!r} to itself. Correct its from or to.")
    if terminals is None:
        raise InputError(
            "the subsystems are links, with from and to, but terminals is not given. Name the sites that must stay "
            f'connected, as in terminals = ["{sites[0]}", "{sites[-1]}"], or set terminals = "all".'
        )
    known = set(sites)
    failing_sites = tuple(name for name in subsystems if name not in ends)
    for name in failing_sites:
        if name not in known:
            raise InputError(
                f"the subsystem {name!r} has no from and to, so it is a site, but no link ends there. "
                f"Give it from and to, or a site's name: {unknown('site', name, sites)}"
            )
    with located("terminals"):
        links = Links(dict(ends), _read_terminals(terminals, sites), failing_sites)
    _check_connected(links)
    return links


def _read_terminals(given: object, sites: Sequence[str]) -> tuple[str, ...]:
    if isinstance(given, str) and given == "all":
        return tuple(sites)
    if not isinstance(given, list | tuple):
        raise InputError(f'it is {shown(given)}, but must be "all" or a list such as ["{sites[0]}", "{sites[-1]}"].')
    # Sites are often numbered.
    names = [str(site) if type(site) is int else site for site in given]
    known = set(sites)
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise unknown("site", name, sites)
    terminals = tuple(dict.fromkeys(names))
    if len(terminals) < 2:
        raise InputError(f"it is {shown(given)}, but must name at least two different sites.")
    return terminals


def _check_connected(links: Links) -> None:
    neighbours = defaultdict(list)
    for first, second in links.ends.values():
        neighbours[first].append(second)
        neighbours[second].append(first)
    start = links.terminals[0]
    reached, stack = set(), [start]
    while stack:
        if (site := stack.pop()) not in reached:
            reached.add(site)
            stack += neighbours[site]
    for site in (*links.terminals, *links.sites):
        if site not in reached:
            raise InputError(
                f"no links lead from the site {start!r} to {site!r}. Add the missing link, or correct a site's name."
            )
