"""From subsystems to *stages*, each with a list of *options*. A design is one option from each stage.

An option is left out only if no design with it meets the limits, or if as many other options as there are designs
wanted are no worse in every quantity. So the best designs of the stages are best designs of the system.
"""

from .listing import OptionLister
from .space import SearchSpace, search_spaces
from .table import Options, TooLargeError

__all__ = ["OptionLister", "Options", "SearchSpace", "TooLargeError", "search_spaces"]
