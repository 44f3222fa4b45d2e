"""Mahato (2016): Tables 3 to 5, run again. The paper gives no bound on the counts; here the cost limit sets one."""

from script import flags, show

import reliopt_pymoo as reliopt

if __name__ == "__main__":
    arguments = flags(__doc__)
    seeds = 4 if arguments.quick else 100
    run = {"jobs": arguments.jobs} | ({"evaluations": 1_000} if arguments.quick else {})
    study = reliopt.study("mahato", "mahato", seeds, **run)
    rows = [[row["units"], row["objective"], row["frequency"]] for row in study.outcomes()]
    show(f"Table 3: outcomes of {seeds} runs", ["units", "reliability", "frequency"], rows)
    (ours,) = study.summary()
    rows = [["here", ours["mean"], ours["deviation"], ours["success_rate"]], ["paper", 0.8881453, 0.0190966, 0.06]]
    show("Table 3: the reliability over those runs", ["runs", "mean", "deviation", "share at the optimum"], rows)
    for number, key, levels in ((4, "pop_size", range(200, 501, 50)), (5, "generations", [100, 150, 200, 300])):
        summary = reliopt.study("mahato", "mahato", seeds // 4, grid={key: levels}, **run).summary()
        rows = [[row[key], row["best"], row["mean"], f"{row['success_rate']:.0%}"] for row in summary]
        show(f"Table {number}: the paper has 0.906443 in every row", [key, "best", "mean", "success"], rows)
