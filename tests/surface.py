"""Describes the public surface of whichever release is on the path: `python tests/surface.py > surface.json`."""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path

MODULES = ["", ".hybrids", ".plots", ".problems"]
FIGURES = "reliability unreliability resources design objective satisfaction"
OUTCOME = "to_dict records"
ATTRIBUTES = {
    "system": "limits resources to_dict from_dict replace with_inputs",
    "result": f"{FIGURES} {OUTCOME} status bound gap reason worth alternatives remedies stages history best closest",
    "assessment": f"{FIGURES} {OUTCOME} feasible limits importance cut_sets mttf reliability_at alpha_cuts",
    "point": f"{FIGURES} feasible limits",
    "front": f"{OUTCOME} points objectives F exact proved hypervolume choose chosen",
    "sweep": f"{OUTCOME} values points series fit jumps degree",
    "study": f"{OUTCOME} runs optimum summary outcomes effects",
    "sensitivity": f"{OUTCOME} result inputs",
    "validation": f"{OUTCOME} passed checks",
    "problem": "vars decode encode evaluation objective pareto_front",
    "model": "pick units count r failure total hazard limits goal objective design",
}
SYSTEM = """
mission_time = 1000
limits = { cost = 9 }
satisfy = { reliability = { worst = 0.5, best = 1 }, cost = { worst = 20, best = 1 } }
[[subsystem]]
name = "a"
max_units = 3
standby = "best"
part = [{ name = "x", mtbf = { fuzzy = [4000, 5000, 7000] }, cost = 1 }, { name = "y", mtbf = 9000, cost = 3 }]
"""
COMMANDS = {
    "solve": "solve FILE --method exact --alternatives 2",
    "infeasible": "solve FILE --method exact --limit reliability=0.999999",
    "evaluate": "evaluate FILE 2*x",
    "front": "front FILE --knee",
    "sweep": "sweep FILE --vary cost=1:9:2 --fit --method exact",
    "study": "study FILE --methods ga --seeds 2 --grid pop_size=4,6 --option generations=2",
    "sensitivity": "sensitivity FILE",
    "validate": "validate --source hsieh",
    "list": "list",
}


def parameters(function):
    """Each as its name, whether it has a place in the order, and whether it must be given."""
    return [
        [x.name, x.kind.name, x.default is x.empty and not x.kind.name.startswith("VAR")]
        for x in inspect.signature(function).parameters.values()
    ]


def names():
    found = {}
    for suffix in MODULES:
        module = importlib.import_module("reliopt_pymoo" + suffix)
        for name in module.__all__:
            thing = getattr(module, name)
            made_by_runs = name in ("Result", "Front", "Sweep", "Study", "Sensitivity", "Assessment", "Evaluation")
            plain = not callable(thing) or made_by_runs or name.endswith(("Error", "Warning"))
            found[f"reliopt_pymoo{suffix}.{name}"] = [] if plain else parameters(thing)
    return found


def attributes(path):
    import reliopt_pymoo as reliopt
    from reliopt_pymoo.problems import get_problem

    system = reliopt.load(path)
    front = reliopt.front(system)
    things = {
        "system": system,
        "result": reliopt.solve(system, "exact"),
        "assessment": reliopt.evaluate(system, "2*x"),
        "point": front.points[0],
        "front": front,
        "sweep": reliopt.sweep(system, "cost", [3, 6], "exact"),
        "study": reliopt.study(system, "exact", 1),
        "sensitivity": reliopt.sensitivity(system),
        "validation": reliopt.validate(sources="hsieh"),
        "problem": get_problem(system),
        "model": reliopt.pyomo_model(system),
    }
    found = {}
    for kind, wanted in ATTRIBUTES.items():
        for name in wanted.split():
            value = getattr(things[kind], name)
            found[f"{kind}.{name}"] = parameters(value) if inspect.ismethod(value) else []
    return found


def flags():
    from reliopt_pymoo.cli.arguments import parser

    (commands,) = (x.choices for x in parser()._actions if isinstance(x, argparse._SubParsersAction))
    return sorted(f"{name} {flag}" for name, own in commands.items() for x in own._actions for flag in x.option_strings)


def paths(value, path):
    if isinstance(value, dict):
        return {path}.union(*(paths(item, f"{path}.{key}") for key, item in value.items()))
    return {path}.union(*(paths(item, f"{path}[]") for item in value)) if isinstance(value, list) else {path}


def fields(path):
    from reliopt_pymoo.cli import main

    found = set()
    for name, line in COMMANDS.items():
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()):
            main([str(path) if word == "FILE" else word for word in line.split()] + ["--json"])
        found |= paths(json.loads(printed.getvalue()), name)
    return sorted(found)


def surface():
    from reliopt_pymoo.files.catalogue import builtin_names
    from reliopt_pymoo.runs.methods import FRONT_METHODS, METHODS

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (path := Path(folder) / "system.toml").write_text(SYSTEM)
        return {
            "parameters": names() | attributes(path),
            "flags": flags(),
            "fields": fields(path),
            "choices": sorted({*METHODS, *FRONT_METHODS, *builtin_names()}),
        }


if __name__ == "__main__":
    found = surface()
    lines = [f"{json.dumps(name)}: {json.dumps(own)}" for name, own in found.pop("parameters").items()]
    print('{"parameters": {\n' + ",\n".join(lines) + "\n}," + json.dumps(found, indent=0)[1:])
