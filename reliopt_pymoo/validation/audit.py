"""Recomputes each published design, solves its problem afresh, and sets the two side by side."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from ..checks.errors import unknown
from ..clock import Progress
from ..results.result import Result
from ..runs.methods import check_method
from ..runs.parallel import Workers
from ..runs.progress import with_progress_bar
from ..runs.solve import DEFAULT_SEED, as_seed, start_clock
from ..runs.sweep import solve_point
from .judge import judge
from .published import Published, published
from .published import sources as citations
from .verdicts import Validation


@with_progress_bar
def validate(
    method: str = "auto",
    *,
    sources: str | Sequence[str] | None = None,
    seed: int = DEFAULT_SEED,
    time_limit: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Validation:
    """Audits every published entry, or those of some `sources`. The solver is given each system and nothing else.

    Args:
        method: As for `solve`.
        sources: Some names, such as `"mori"`. By default all.
        seed: As for `solve`.
        time_limit: In seconds, for each system.
        jobs: How many worker processes share the systems.
        executor: Runs them instead: a `concurrent.futures` executor, or a Dask `Client`.
        progress: True shows a bar with the time left, as a notebook does unless it is False. A function is called with
            a line of text instead.
        **options: For the method's algorithm.
    """
    check_method(method, options)
    start_clock(time_limit)
    known, everything = citations(), published()
    wanted = [name.strip().lower() for name in (sources.split(",") if isinstance(sources, str) else sources or known)]
    for name in wanted:
        if name not in known:
            raise unknown("source", name, known)
    entries = [entry for entry in everything if entry.source in wanted]
    systems = {key: entry.system() for key, entry in {_question(entry): entry for entry in entries}.items()}
    asked = {_question(entry): entry.real_counts for entry in entries if not entry.unchecked and not entry.curve}
    tasks = [
        partial(solve_point, systems[key], method, as_seed(seed), time_limit, options, relax, worth=False)
        for key, relax in asked.items()
    ]
    done = Workers(jobs, executor, progress).run(tasks)
    if len(done) < len(tasks):
        raise KeyboardInterrupt  # half an audit must not pass
    ours = {key: Result.from_dict(systems[key], document) for key, document in zip(asked, done.values(), strict=True)}
    checks = [
        judge(entry, systems[key], None if entry.unchecked or entry.curve else ours[key], everything)
        for entry, key in zip(entries, map(_question, entries), strict=True)
    ]
    return Validation(method, checks, {name: citation for name, citation in known.items() if name in wanted})


def _question(entry: Published) -> str:
    return json.dumps([entry.problem, entry.changes, entry.edits, entry.real_counts], sort_keys=True)
