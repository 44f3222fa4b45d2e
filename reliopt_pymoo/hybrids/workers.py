"""How many points a problem's runner evaluates at once."""

from pymoo.core.problem import Problem
from pymoo.parallelization import (
    DaskParallelization,
    JoblibParallelization,
    RayParallelization,
    StarmapParallelization,
)


def workers_of(problem: Problem) -> int:
    """The workers behind the runner of a `problem`, if that is one of pymoo's and says so. Otherwise 1."""
    runner = problem.elementwise_runner if problem.elementwise else None
    count = 1
    if isinstance(runner, StarmapParallelization):
        pool = getattr(runner.starmap, "__self__", None)
        count = getattr(pool, "_processes", 1)  # multiprocessing has no public name for it
    elif isinstance(runner, JoblibParallelization):
        count = runner.joblib.effective_n_jobs(runner.n_jobs)
    elif isinstance(runner, DaskParallelization):
        count = sum(runner.client.nthreads().values())
    elif isinstance(runner, RayParallelization) and runner.ray.is_initialized():
        count = runner.ray.cluster_resources().get("CPU", 1) // (runner.job_resources.get("num_cpus") or 1)
    return max(int(count), 1)
