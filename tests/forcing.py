"""Settings that send even a small network to one search, as arguments of `setattr`."""

from reliopt_pymoo.exact.coupled.params import PARAMS as COUPLED
from reliopt_pymoo.exact.network.params import PARAMS as NETWORK
from reliopt_pymoo.exact.options.params import PARAMS as OPTIONS

UNMERGED = [(OPTIONS, "merge_modules", False)]
WHOLE = [*UNMERGED, (COUPLED, "largest_factor", 0)]
_NO_TANGENTS = [*WHOLE, (NETWORK, "head_start", 0), (NETWORK, "least_share", 1e-12), (NETWORK, "rare_q", 2)]
BY_CUT_SETS = [*_NO_TANGENTS, (NETWORK, "frontier_share", 0)]
BY_COVERS = [*BY_CUT_SETS, (NETWORK, "optional_share", 0), (NETWORK, "loosest_cap", 5)]
BY_FRONTIERS = [*_NO_TANGENTS, (NETWORK, "frontier_head_start", 1e12)]


def force(monkeypatch, settings):
    for setting in settings:
        monkeypatch.setattr(*setting)
