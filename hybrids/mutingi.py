"""Mutingi's Table 3, run again: the best three of 25 runs of FMGA, with each of the paper's two settings."""

from script import flags, show

import reliopt_pymoo as reliopt
from reliopt_pymoo.validation import published
from reliopt_pymoo.wording.cells import Probability

if __name__ == "__main__":
    arguments = flags(__doc__)
    for name, title in (
        ("series", "Table 3: most reliable within the limits"),
        ("series-fuzzy", "Under the fuzzy goals"),
    ):
        grid = {"crossover": ["two-point", "arithmetic"]}
        study = reliopt.study(name, "fmga", 3 if arguments.quick else 25, grid=grid, jobs=arguments.jobs)
        designs = [("proved optimum", reliopt.solve(name).design)]
        for label, runs in study.groups.items():
            best = sorted((run for run in runs if run.design), key=lambda run: -run.objective)[:3]
            designs += [(label, run.design) for run in best]
        designs += [(f"{x.source}: {x.label}", x.design) for x in published() if x.problem == "series" and x.design]
        rows = []
        for label, design in designs:
            found = reliopt.evaluate(name, design)
            text = " ".join(f"{x['units']}@{x['reliability']:.4f}" for x in found.design.values())
            rows.append(
                [
                    label,
                    Probability(found.objective),
                    *found.resources.values(),
                    "yes" if found.feasible else "no",
                    text,
                ]
            )
        show(title, ["", "objective", "cost", "weight", "volume", "feasible", "design"], rows)
