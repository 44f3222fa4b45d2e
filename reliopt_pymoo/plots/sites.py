"""Links, drawn as a network of sites."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..model.evaluation import Evaluation
from ..numeric.arrays import FloatArray
from ..structure.links import Links
from ..wording.cells import width_of
from ..wording.designs import fitting
from .axes import BLUE, GREY, INK, ORANGE, PALE, NothingToPlotError
from .lettering import CHARACTER, Drawing, box, upgrades_of, write

MOST_SITES = 400
_BARE_LINK = 1.0  # what shows of a link beside the boxes on it, in the diagram's units
_MOST_NAMED, _WIDEST_NAMED = 60, 30  # links, and units across; past either, a link has only its count
_STEPS = 200
_BULGE = 0.45  # between links that join the same two sites
_LABEL_PLACES = (0.5, 0.38, 0.62, 0.28, 0.72)  # along a link, in the order in which they are tried
_LEAST_WIDTH = 6.0


class _Tag(NamedTuple):
    """The sizes of a box with one line of text."""

    font: float
    height: float
    widest: float

    def width(self, text: str) -> float:
        return min(max(CHARACTER * self.font * width_of(text) + 0.16, self.height), self.widest)

    def paint(self, ax: Axes, place: FloatArray, text: str, ink: str, **style: Any) -> None:
        (x, y), width = place, self.width(text)
        box(ax, x - width / 2, y - self.height / 2, width, self.height, **style)
        write(ax, x, y, text, self.font, width - 0.1, color=ink)


_SITE, _LABEL = _Tag(0.22, 0.48, 1.8), _Tag(0.17, 0.3, 2.2)


def site_places(links: Links) -> dict[str, FloatArray]:
    """Places whose distances are close to the numbers of links between the sites, with the long axis across.

    Classical scaling gives a start, and stress majorisation (Gansner, Koren and North, 2004) improves it.
    """
    from scipy.sparse.csgraph import shortest_path

    number = {site: at for at, site in enumerate(links.sites)}
    joined = np.zeros((len(number), len(number)))
    for first, second in links.ends.values():
        joined[number[first], number[second]] = 1
    hops = shortest_path(joined, directed=False, unweighted=True)
    centring = np.eye(len(hops)) - 1 / len(hops)
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    # Sites with the same neighbours would start on one spot.
    places = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + np.random.default_rng(0).normal(0, 0.05, (len(hops), 2))
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_STEPS):
        pulls = weights * hops / np.maximum(np.linalg.norm(places[:, None] - places, axis=2), 1e-9)
        places = inverse @ (pulls.sum(axis=1)[:, None] * places - pulls @ places)
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T
    places *= np.where(places[number[links.terminals[0]]] > 0, -1, 1)
    return dict(zip(number, places, strict=True))


def site_diagram(design: Evaluation, links: Links) -> Drawing:
    """Each link is as thick as it has units."""
    if len(links.sites) > MOST_SITES:
        raise NothingToPlotError(f"the network would have over {MOST_SITES} sites.")
    places, short = site_places(links), _SITE.width(max(links.sites, key=width_of)) + _BARE_LINK
    long = short + max(_LABEL.width(_named(design, name)) for name in links.ends) + _BARE_LINK / 2
    named = len(links.ends) <= _MOST_NAMED and np.ptp(list(places.values())) * long <= _WIDEST_NAMED
    places = {site: place * (long if named else short) for site, place in places.items()}
    upgraded = upgrades_of(design) if design.system.hardware.any_installed else {}
    curves = _curves(links, places)
    points = np.vstack(list(curves.values()))
    (left, top), (right, bottom) = points.min(axis=0) - [1, 0.45], points.max(axis=0) + np.array([1, 0.45])
    keys = {
        "The dark sites must stay connected.": len(links.terminals) < len(places),
        "All the sites must stay connected.": len(links.terminals) == len(places),
        "A thick link has several units.": any(_units(design, name) > 1 for name in links.ends),
        "A dashed link is left out.": any(not _units(design, name) for name in links.ends),
        "A site with a count can fail too.": links.failing_sites,
        "Orange is to buy.": upgraded,
    }
    legend = [sentence for sentence, applies in keys.items() if applies]
    paint = partial(_paint, design, links, places, curves, upgraded, bool(named))
    return Drawing("Network of sites", left, max(right, left + _LEAST_WIDTH), top, bottom, paint, legend)


def _units(design: Evaluation, name: str) -> float:
    """An event is always there. So is a module, since it or else its items are fitted."""
    modules = design.system.hardware.modules
    is_module = bool(modules.items) and any(block.parent == name for block in design.system.hardware.blocks)
    return design.design.get(name, {"units": 1})["units"] or is_module


def _curves(links: Links, places: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
    """The points of each link. Those between the same two sites bulge apart."""
    pairs = {name: tuple(sorted(ends)) for name, ends in links.ends.items()}
    totals, seen, curves = Counter(pairs.values()), Counter[tuple[str, ...]](), {}
    along = np.linspace(0, 1, 51)[:, None]
    for name, pair in pairs.items():
        start, end = places[pair[0]], places[pair[1]]
        across = (end - start)[::-1] * [1, -1] / max(float(np.linalg.norm(end - start)), 1e-9)
        bulge = _BULGE * (seen[pair] - (totals[pair] - 1) / 2)
        seen[pair] += 1
        curves[name] = start + along * (end - start) + 4 * along * (1 - along) * bulge * across
    return curves


def _paint(
    design: Evaluation,
    links: Links,
    places: Mapping[str, FloatArray],
    curves: Mapping[str, FloatArray],
    upgraded: Mapping[str, Any],
    named: bool,
    ax: Axes,
) -> None:
    taken = list(places.values())
    for name, curve in curves.items():
        units = _units(design, name)
        colour = ORANGE if name in upgraded else BLUE if units else GREY
        width, dashes = (min(1.6 * units, 6.5), "-") if units else (0.8, "--")
        ax.plot(*curve.T, color=colour, linewidth=width, linestyle=dashes, zorder=1, gid="link")
        if named or units > 1 or name in upgraded:
            text = _named(design, name) if named else f"×{units:g}"
            taken.append(_free_place(curve, taken, _LABEL.width(text)))
            _LABEL.paint(ax, taken[-1], text, INK if units else GREY, fc="white", ec=colour, lw=0.6)
    for site, place in places.items():
        needed, text = site in links.terminals, _named(design, site, True) if site in links.failing_sites else site
        style = {"fc": INK if needed else PALE, "ec": ORANGE if site in upgraded else INK, "lw": 1 + (site in upgraded)}
        _SITE.paint(ax, place, text, "white" if needed else INK, **style)


def _named(design: Evaluation, name: str, with_count: bool = False) -> str:
    entry = design.design.get(name, {"units": 1})
    if entry.get("parts"):
        return f"{name}: {fitting(entry)}"
    return name + f" ×{entry['units']:g}" * (with_count or entry["units"] > 1)


def _free_place(curve: FloatArray, taken: Sequence[FloatArray], width: float) -> FloatArray:
    """The first place along a link that is clear of the sites and the other labels, or else the clearest."""
    candidates = curve[[round(share * (len(curve) - 1)) for share in _LABEL_PLACES]]
    clearance = np.abs((candidates[:, None] - np.array(taken)) / [width + 0.3, _SITE.height]).max(axis=2).min(axis=1)
    return candidates[np.minimum(clearance, 1).argmax()]
