"""Mori, Castro and Cavalca (2007): Tables III, IV, VIII and X, run again."""

from script import flags, rough, show

import reliopt_pymoo as reliopt

METHODS = ["lagrange", "mori-ga", "es", "sa", "ga-sa"]
# Evaluations to convergence in the paper's Table VIII, for problems 2 and 3. None: not given, or no convergence.
TABLE_VIII = {"mori-2": [None, 5_000, 18_289, 50_000, 4_000], "mori-3": [None, 105_000, None, 250_000, 6_500]}
TABLE_X = {"mori-ga": (0.9456, 700_000), "sa": (0.9433, 2_000_000), "ga-sa": (0.9456, 303_000)}


def factorial(jobs: int, quick: bool) -> None:
    grid = {"pop_size": [10, 50], "generations": [10, 100], "steps": [100, 1_000], "cooling": [0.7, 0.99]}
    if quick:
        grid |= {"generations": [2, 4], "steps": [2, 4]}
    study = reliopt.study("mori-15", "ga-sa", 3, grid=grid, jobs=jobs)
    rows = []
    for runs, row in zip(study.groups.values(), study.summary(), strict=True):
        percents = [run.objective and round(100 * run.objective, 2) for run in runs]
        rows.append([*runs[0].settings.values(), *percents, rough(row["mean_seconds"])])
    show("Table III: reliability in percent, three runs each", [*grid, "1", "2", "3", "mean seconds"], rows)
    effects = [
        [" × ".join(x.factors), rough(100 * x.effect), rough(x.f_ratio), rough(x.p_value)] for x in study.effects
    ]
    show("Table IV: effects, in points of percent", ["factors", "effect", "F", "p"], effects)


def small_problems(jobs: int, quick: bool) -> None:
    rows = []
    for name in ("mori-1", "mori-2", "mori-3"):
        study = reliopt.study(name, METHODS, 1 if quick else 10, jobs=jobs, **({"evaluations": 500} if quick else {}))
        for row, printed in zip(study.summary(), TABLE_VIII.get(name, [None] * 5), strict=True):
            reach = rough(row["mean_evaluations_to_optimum"]), printed, rough(row["mean_seconds_to_optimum"])
            rows.append([name, row["method"], f"{row['success_rate']:.0%}", *reach])
    header = ["problem", "method", "success", "evaluations", "in the paper", "seconds"]
    show("Table VIII: work to reach the optimum", header, rows)


def fifteen_stages(jobs: int, quick: bool) -> None:
    rows = []
    for method, (reliability, evaluations) in TABLE_X.items():
        budget = 500 if quick else evaluations
        options = {"sa": {"moves": budget // 1_000 + 1}, "mori-ga": {"generations": budget // 50}, "ga-sa": {}}[method]
        options |= {"evaluations": budget} if quick else {}
        (row,) = reliopt.study("mori-15", method, 1 if quick else 10, jobs=jobs, **options).summary()
        reach = rough(row["mean_evaluations_to_optimum"])
        rows.append([method, row["best"], row["mean"], reliability, f"{row['success_rate']:.0%}", reach, evaluations])
    header = ["method", "best", "mean", "in the paper", "success", "evaluations to optimum", "the paper's budget"]
    show("Table X: fifteen stages", header, rows)


if __name__ == "__main__":
    arguments = flags(__doc__)
    for table in (factorial, small_problems, fifteen_stages):
        table(arguments.jobs, arguments.quick)
