"""A real Dask scheduler and its workers, on loopback."""

import json
import signal
import subprocess
import sys

import psutil
import pytest
from distributed import Client

from examples import generators
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime import cluster
from polysolve_cli.runtime.jobs import Job
from tests.support.product import COMMAND, PATIENCE, run, start, wait_for


@pytest.fixture
def scheduler(tmp_path):
    """The workers' folder is not the client's, so a relative path means nothing to them."""
    elsewhere, processes = tmp_path / "elsewhere", []
    elsewhere.mkdir()

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        processes.append(
            subprocess.Popen(command, cwd=elsewhere, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        )
        return processes[-1]

    try:
        dask("scheduler", "--port", "0")
        wait_for(
            lambda: (
                (elsewhere / "scheduler.json").exists()
                and (elsewhere / "scheduler.json").read_text().endswith("}")
            )
        )
        address = json.loads((elsewhere / "scheduler.json").read_text())["address"]
        yield address, processes[0], lambda: dask("worker", "--nthreads", "1", "--no-nanny")
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_no_record_is_lost_or_doubled_when_a_worker_dies(scheduler, tmp_path):
    address, _, add_worker = scheduler
    workers = [add_worker(), add_worker()]
    with Client(address) as client:
        client.wait_for_workers(2, timeout=PATIENCE)
    names = [f"{k}.txt" for k in range(60)]
    for k, name in enumerate(names):
        (tmp_path / name).write_text(generators.native_text(generators.dense(2, 10, k)))
    command = [*COMMAND, "batch", *names, "missing.txt", "--scheduler", address, "-f", "json"]
    process = subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    lines = [process.stdout.readline() for _ in range(4)]
    wait_for(psutil.Process(workers[0].pid).children)
    workers[0].kill()
    records = [json.loads(line) for line in lines + process.stdout.readlines()]
    assert [record["source"] for record in records] == [*names, "missing.txt"]
    assert [record["counts"]["certified"] for record in records] == [100] * 60 + [0]
    assert process.wait() == 4


def test_a_result_ends_the_warning_that_there_are_no_workers(scheduler, monkeypatch):
    address, _, add_worker = scheduler
    said = []

    def say(text):
        if not said:  # the result then comes before the next look at the workers
            monkeypatch.setattr(cluster, "LOOK_SECONDS", PATIENCE)
            add_worker()
        said.append(text)

    dask = cluster.DaskCluster(address, say)
    try:
        assert dask.submit(Job(Input("text", content="x = 1"), Options()))().status == "finite"
    finally:
        dask.close()
    assert "has no workers" in said[0] and said[1:] == ["note: the cluster is at work"]


def test_waiting_is_told_and_a_dead_scheduler_costs_no_record(scheduler, tmp_path):
    address, dask, add_worker = scheduler
    quick, slow, output = tmp_path / "quick", tmp_path / "slow", tmp_path / "out.csv"
    quick.write_text("x^2 = 4")
    slow.write_text(generators.native_text(generators.cyclic(10)))
    process = start("batch", quick, slow, "--scheduler", address, "-o", output, "-q")
    try:
        assert process.stderr.readline().startswith("warning: the Dask scheduler at")
        worker = add_worker()
        assert "at work" in process.stderr.readline()
        finished = wait_for(lambda: output.exists() and "quick," in (text := output.read_text()) and text)
        worker.kill()
        assert "has no workers" in process.stderr.readline()
        dask.kill()
        (last,) = process.stderr.readlines()
        assert "is gone" in last and process.wait() == 1
    finally:
        process.kill()
    assert run("batch", quick, "-o", output, "--resume").returncode == 0
    assert output.read_text() == finished


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_worker_drops_the_system_of_a_client_that_has_gone(scheduler, tmp_path, number):
    address, _, add_worker = scheduler
    worker = psutil.Process(add_worker().pid)
    quick, slow = tmp_path / "quick", tmp_path / "slow"
    quick.write_text("x^2 = 4")
    slow.write_text(generators.native_text(generators.cyclic(12)))
    process = start("batch", slow, "--scheduler", address)
    try:
        (child,) = wait_for(lambda: [own for own in worker.children() if own.cpu_times().user > 1])
        process.send_signal(number)
        process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
    wait_for(lambda: not child.is_running())
    assert run("batch", quick, "--scheduler", address).returncode == 0
