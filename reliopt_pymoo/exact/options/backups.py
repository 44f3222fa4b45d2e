"""A main subsystem and its cold backup as one stage.

How long the backup must last depends on when the main fails. So the pair does not follow from two probabilities, and
neither may lose an option by dominance before they are merged.
"""

import numpy as np

from ...model.arrays.backups import Backup
from .listing import OptionLister
from .params import PARAMS
from .table import Options, pairs


def backup_stages(lister: OptionLister, pair: Backup) -> dict[int, Options]:
    """The stages of the two blocks of a `pair`, which the structure has in parallel, with options from a `lister`.

    That of the main holds both. That of the backup is empty, and always fails.
    """
    main, backup = lister.every(pair.main, by_q=False), lister.every(pair.backup, by_q=False)
    both = pairs(main, backup)
    # The room of the main is what is left beside the least of all others, of which the backup is one.
    room = lister.room[pair.main] + backup.use.min(axis=0, initial=np.inf).clip(min=0)
    both = both[np.flatnonzero((both.use <= room).all(axis=1))]
    q = np.empty(len(both))
    for begin in range(0, len(both), PARAMS.backups_at_once):
        lister.check_time()
        some = slice(begin, begin + PARAMS.backups_at_once)
        q[some] = pair.failure(both.counts[some, : len(main.kinds)], both.counts[some, len(main.kinds) :])
    empty = Options.fixed(main.kinds[:0], np.zeros((1, 0)), np.ones(1), np.zeros((1, both.use.shape[1])))
    return {pair.main: lister.prune(both.failing(q[:, None])), pair.backup: empty}
