"""Workers, clusters and checkpoints."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import RELIOPT, ROOT, untimed

import reliopt_pymoo as reliopt
from reliopt_pymoo import InputError, Subsystem, System

STUDY = ["study", "mori-3", "--methods", "ga,mahato", "--seeds", "10", "--option", "pop_size=40", "--json"]
SWEEP = ["sweep", "mori-3", "--vary", "cost=40:200:40", "--json"]


@pytest.fixture(scope="module")
def undisturbed():
    return untimed(json.loads(json.dumps(reliopt.study("mori-3", "ga,mahato", 10, pop_size=40).to_dict())))


def test_results_are_the_same_for_any_workers(cli, undisturbed):
    assert untimed(cli(*STUDY, "--jobs", 2).json) == undisturbed
    with ThreadPoolExecutor(3) as executor:
        threaded = reliopt.sweep("mori-3", "cost", "40:200:40", executor=executor)
    assert untimed(threaded.to_dict()) == untimed(cli(*SWEEP, "--jobs", 3).json) == untimed(cli(*SWEEP).json)


def test_a_real_dask_cluster(cli):
    from distributed import Client, LocalCluster

    validate = ["validate", "--source", "mori", "--json"]
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        remote = [cli(*words, "--scheduler", cluster.scheduler_address).json for words in (SWEEP, validate)]
        assert cluster.scheduler.n_tasks >= 10
        with Client(cluster) as client:
            swept = reliopt.sweep("mori-2", "cost", [80, 130], executor=client)
    assert untimed(swept.to_dict()) == untimed(reliopt.sweep("mori-2", "cost", [80, 130]).to_dict())
    assert untimed(remote) == untimed([cli(*words).json for words in (SWEEP, validate)])


def under_way(path, *more):
    def heed_interrupts():
        """A shell's background job ignores them, and so would every process that it starts."""
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen([*RELIOPT, *STUDY, "--checkpoint", path, *more], preexec_fn=heed_interrupts, **pipes)
    while process.poll() is None and (not path.exists() or path.read_text().count("\n") < 4):
        time.sleep(0.005)
    return process


def workers_of(process):
    return [int(pid) for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()]


@pytest.mark.parametrize("fate", ["killed", "worker lost", "interrupted", "disk full"])
def test_the_same_command_resumes_and_ends_the_same(fate, cli, tmp_path, undisturbed):
    path = tmp_path / "study.jsonl"
    if fate == "disk full":

        def small_disk():
            resource.setrlimit(resource.RLIMIT_FSIZE, (9_000, 9_000))

        done = subprocess.run(
            [*RELIOPT, *STUDY, "--checkpoint", path], capture_output=True, text=True, preexec_fn=small_disk
        )
        assert (done.returncode, "run the same command again" in done.stderr) == (2, True)
    else:
        if fate == "worker lost" and not Path(f"/proc/self/task/{os.getpid()}/children").exists():
            pytest.skip("the workers of a process cannot be listed here")
        process = under_way(path, "--jobs", "2")
        os.kill(
            workers_of(process)[-1] if fate == "worker lost" else process.pid,
            signal.SIGINT if fate == "interrupted" else signal.SIGKILL,
        )
        out, err = process.communicate(timeout=60)  # ends only once the workers have let go of the pipes too
        assert {"killed": "", "worker lost": "a worker was lost", "interrupted": "Interrupted after"}[fate] in out + err
        assert "Traceback" not in err
    kept = path.read_text().split("\n")[:-1]
    assert 2 < len(kept) < 22
    assert untimed(cli(*STUDY, "--checkpoint", path).json) == undisturbed
    lines = path.read_text().splitlines()
    assert (lines[: len(kept)], len(lines)) == (kept, 22)


def test_another_jobs_checkpoint_or_another_file_is_refused_and_left_alone(cli, tmp_path):
    assert cli(*SWEEP, "--checkpoint", "c.jsonl").code == 0
    (tmp_path / "notes.txt").write_text("my notes\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for change in (["--limit", "weight=200"], ["--seed", "2"], ["--method", "exact"], ["--relax"]):
        ran = cli(*SWEEP, *change, "--checkpoint", "c.jsonl")
        assert (ran.code, "another system or other settings" in ran.err) == (2, True)
    assert "is not a checkpoint" in cli(*SWEEP, "--checkpoint", "notes.txt").err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_changed_callable_is_another_system(tmp_path):
    def sweep(price, **more):
        system = System([Subsystem("a", reliability=0.9, cost=lambda n: price if n == 3 else n)])
        return reliopt.sweep(system, "cost", [4], "exact", checkpoint=tmp_path / "c.jsonl", **more)

    with pytest.raises(InputError, match="top level of a module"):
        sweep(1, jobs=2)
    assert sweep(1).records() == sweep(1).records()
    with pytest.raises(InputError, match="another system"):
        sweep(2)


def test_a_stored_result_is_refused_by_a_system_that_it_does_not_fit():
    with pytest.raises(InputError, match="not of this system"):
        reliopt.Result.from_dict(reliopt.load("mori-2", limits={"cost": 20}), reliopt.solve("mori-2").to_dict())


SPAWNING = """
import multiprocessing
import reliopt_pymoo as reliopt

multiprocessing.set_start_method("spawn", force=True)

def cost(n):
    return n

def main():
    system = reliopt.System([reliopt.Subsystem("a", reliability=0.9, cost=cost)])
    try:
        print([point.design["a"]["units"] for point in reliopt.sweep(system, "cost", [2, 3], "exact", jobs=2)])
    except reliopt.InputError as error:
        print(error)
"""


@pytest.mark.parametrize(
    ("ending", "from_a_file", "printed"),
    [
        ('if __name__ == "__main__":\n    main()', True, "[2, 3]"),
        ("main()", True, 'with its work under `if __name__ == "__main__":`'),
        ("main()", False, "Put the callable in a module and import it"),  # as in a notebook
    ],
    ids=["guarded", "unguarded", "no file"],
)
def test_spawned_workers_work_or_name_the_cause(ending, from_a_file, printed, tmp_path):
    (script := tmp_path / "script.py").write_text(SPAWNING + ending)
    words = [script] if from_a_file else ["-c", script.read_text()]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, timeout=100, env=environment)
    assert printed in done.stdout


def test_a_cluster_without_workers_says_that_it_waits(caplog):
    from distributed import Client, LocalCluster

    local = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=0, **local) as cluster, Client(cluster, set_as_default=False) as client:

        def start_one_when_told(record):
            cluster.scale(1)
            return True

        caplog.handler.addFilter(start_one_when_told)
        assert len(reliopt.sweep("mori-3", "cost", [80], "exact", executor=client.get_executor())) == 1
    assert "has no workers, so this run waits" in caplog.text


@pytest.mark.parametrize("options", [{"method": "minlp"}, {"method": "hybrid", "refine": "minlp"}])
def test_a_missing_solver_is_reported_before_any_run(options, tmp_path):
    with pytest.raises(InputError, match="no solver named 'absent'"):
        reliopt.sweep("mori-3", "cost", [80], solver="absent", checkpoint=tmp_path / "c.jsonl", **options)
    assert not list(tmp_path.iterdir())
