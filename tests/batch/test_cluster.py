"""A real scheduler and two worker processes, started as the manual says. All of them listen on loopback alone."""

import json
import os
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest

import arfimax as afx

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

AR = {"model": "arima", "ar": 1, "steps": 2}
# Even without a dashboard, each process serves its health over HTTP, by default on every interface.
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.processes[process.pid] = process

    def connect(self):
        file = self.folder / "scheduler.json"
        self.start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)
        return self.client

    def fill(self):
        while len(self.processes) < 3:
            self.start("worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self.folder)
        self.client.wait_for_workers(2, timeout=120)

    def kill(self, pid):
        process = self.processes.pop(pid)
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    try:
        with cluster.connect():
            yield cluster
    finally:
        for pid in list(cluster.processes):
            cluster.kill(pid)


@pytest.fixture
def cluster(started):
    started.fill()
    return started


def test_the_cluster_listens_on_loopback_alone(cluster):
    sockets = [item for pid in cluster.processes for item in psutil.Process(pid).net_connections()]
    assert {item.laddr.ip for item in sockets} == {"127.0.0.1"}


def test_results_equal_the_local_ones(cluster, panel, series, tmp_path, same):
    panel = pd.concat([panel, panel[:1]], ignore_index=True)
    local, client = afx.fit_many(panel, se=True, workers=1, **AR), cluster.client
    same(local, afx.fit_many(panel, se=True, client=client, **AR))
    panel.sort_values("ds").to_parquet(tmp_path / "in.parquet", row_group_size=50)
    same(local, afx.fit_many(tmp_path / "in.parquet", se=True, client=client, out=tmp_path / "out", **AR))
    here, there = (afx.rolling("y", series, window=50, client=each).wide() for each in (None, client))
    pd.testing.assert_frame_equal(here, there, check_exact=True)
    here, there = (afx.backtest("y", series, initial=50, client=each, **AR).forecasts for each in (None, client))
    pd.testing.assert_frame_equal(here, there, check_exact=True)


def test_a_dask_dataframe(cluster, panel, tmp_path, same):
    import dask.dataframe as dd

    frame, local = dd.from_pandas(panel.sample(frac=1, random_state=0, ignore_index=True), 3), afx.fit_many(panel, **AR)
    same(local, afx.fit_many(frame, **AR))
    same(local, afx.fit_many(frame, client=cluster.client, out=tmp_path, **AR))
    assert afx.fit_many(frame.repartition(npartitions=2), client=cluster.client, out=tmp_path, **AR).resumed == 16


def test_the_command_uses_the_scheduler(cluster, cli, panel, tmp_path):
    panel.to_parquet(tmp_path / "in.parquet")
    command = ("many", tmp_path / "in.parquet", "--ar", 1, "--json")
    with distributed.get_task_stream(cluster.client) as stream:
        remote = cli(*command, "--scheduler", cluster.address)
        wait_for(lambda: "arfimax" in str(cluster.client.get_task_stream()))
    assert remote == cli(*command) and remote.status == 0 and stream.data


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setattr("arfimax.cli.many._CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        status, _, err = cli("many", "example:macro", "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert status == 2 and "Cannot connect to the scheduler" in err


def test_a_killed_worker_loses_and_repeats_no_series(cluster, make_panel, tmp_path, same):
    from concurrent.futures import ThreadPoolExecutor

    panel, mark = make_panel(70), tmp_path / "stuck"
    halfway = panel["y"].iloc[35 * 40]

    def model(y):
        if y.iloc[0] == halfway and not mark.exists():
            mark.write_text(f"{os.getpid()}\n")
            time.sleep(120)
        return afx.arima(y, ar=1)

    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(afx.fit_many, panel, model=model, steps=2, client=cluster.client, out=tmp_path / "out")
        wait_for(lambda: run.done() or (mark.exists() and mark.read_text().endswith("\n")))
        cluster.kill(int(mark.read_text()))
        same(run.result(120), afx.fit_many(panel, **AR))
    assert sorted(pd.read_parquet(tmp_path / "out/statistics")["unique_id"]) == panel["unique_id"].unique().tolist()


@pytest.mark.parametrize("where", ["workers", "scheduler"])
def test_a_killed_command_resumes_to_the_same_output(started, cli, make_panel, tmp_path, where):
    make_panel(64).to_parquet(tmp_path / "in.parquet")
    command = ["many", str(tmp_path / "in.parquet"), "--order", "1,0,1", "--steps", "2", "--out"]
    crew = ["--workers", "2"] if where == "workers" else ["--scheduler", started.address]
    if where == "scheduler":
        started.fill()
    with subprocess.Popen([sys.executable, "-m", "arfimax", *command, tmp_path / "killed", *crew]) as run:
        wait_for(lambda: run.poll() is not None or len(list(tmp_path.glob("killed/statistics/part-*"))) >= 3)
        children = psutil.Process(run.pid).children()
        run.kill()
    wait_for(lambda: not any(map(is_running, children)))
    assert len(list(tmp_path.glob("killed/statistics/part-*"))) < 64
    assert "An earlier run had finished" in cli(*command, tmp_path / "killed", *crew).err
    assert cli(*command, tmp_path / "whole", "--workers", 1).status == 0
    killed, whole = (
        {path.relative_to(tmp_path / name): path.read_bytes() for path in (tmp_path / name).rglob("*.*")}
        for name in ("killed", "whole")
    )
    assert killed == whole


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
