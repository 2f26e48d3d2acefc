"""Clients of the control socket and of the metrics that hold on to more than their share."""

import contextlib
import json
import resource
import select
import signal
import socket
import subprocess

import pytest

from lab.metrics import LISTEN, scrape
from lab.node import PSCCTL
from lab.rows import provision
from lab.sandbox import wait_for


@pytest.fixture
def connect(lone):
    """Connects to the control socket, and sends a request if it is given one."""
    with contextlib.ExitStack() as stack:
        def make(*words, times=1):
            client = stack.enter_context(socket.socket(socket.AF_UNIX))
            client.connect(str(lone.socket))
            client.settimeout(60)
            if words:
                client.sendall((json.dumps(words) + "\n").encode() * times)
            return client

        yield make


def answered(clients):
    poll = select.poll()
    for client in clients:
        poll.register(client, select.POLLIN)
    ready = dict(poll.poll(0))
    return [client for client in clients if client.fileno() in ready]


def reply(client):
    rows = []
    for line in client.makefile():
        rows.append(json.loads(line))
        if "done" in rows[-1] or "error" in rows[-1]:
            break
    return rows


@contextlib.contextmanager
def paused(node):
    """All that is sent meanwhile is waiting when the daemon next looks."""
    node.pause()
    yield
    node.process.send_signal(signal.SIGCONT)


def test_idle_connections_lock_nobody_out_and_cut_nobody_off(lone, sandbox, connect):
    lone.start()
    ctl = [PSCCTL, "--socket", lone.socket]
    batch = sandbox.start([*ctl, "batch"], "batch.log", stdin=subprocess.PIPE)
    capture = sandbox.start([*ctl, "capture", "w", sandbox.folder / "w.pcapng"], "capture.log")
    watcher, regular = connect("watch"), connect("show", "node")
    reply(regular)
    print("domain d2 force", file=batch.stdin, flush=True)
    lone.expect("domain", "d2", active="protection")
    wait_for((sandbox.folder / "w.pcapng").exists, "the capture")

    silent = [connect() for _ in range(300)]
    lone.ctl("show", "node")
    assert reply(silent[0]) == [{"error": "too many clients", "retry": True}]
    regular.sendall(b'["show", "node"]\n')
    assert reply(regular)[-1] == {"done": True}

    # These have spoken, so they take the place of the batch too, which must connect again.
    for _ in range(300):
        assert reply(connect("show", "node"))[-1] == {"done": True}
    assert reply(regular)[-1]["retry"]
    batch.communicate("domain d1 force\n", timeout=20)
    assert batch.returncode == 0
    assert any("operator command force" in line for line in watcher.makefile())
    capture.terminate()
    assert capture.wait(20) == 0


def test_watchers_cannot_take_every_place(lone, connect):
    lone.start()
    watchers = [connect("watch") for _ in range(300)]
    wait_for(lambda: len(answered(watchers)) >= 300 - 224, "the refusals")
    lone.ctl("domain", "d1", "force")
    assert "too many clients are watching" in lone.attempt("watch").stderr


def test_idle_connections_give_way_when_descriptors_run_out(lone, connect):
    lone.start()
    resource.prlimit(lone.process.pid, resource.RLIMIT_NOFILE, (100, 100))
    for _ in range(150):
        connect()
    lone.ctl("show", "node")


def test_idle_connections_do_not_lock_a_scraper_out(lone):
    lone.config["metrics"] = {"listen": LISTEN}
    lone.start()
    host, port = LISTEN.split(":")
    with contextlib.ExitStack() as stack:
        with lone.namespace.entered():
            for _ in range(300):
                stack.enter_context(socket.create_connection((host, int(port)), 20))
        assert "pscd_node_info" in scrape(lone)


def test_clients_that_do_not_read_delay_no_command_and_keep_little(lone, connect):
    lone.config.update(provision(2000, {"cc_interval": "off"}, services=False))
    lone.start()
    # Alone, a client may take as long as it likes over its reply.
    slow = connect("show", "domain")
    wait_for(lambda: answered([slow]), "the reply to begin")
    assert len(lone.rows("show", "domain")) == len(reply(slow)) - 2 == 2000
    before = lone.memory("VmRSS")

    with paused(lone):
        deaf = [connect("show", "domain") for _ in range(100)]
        operator = connect("domain", "d1", "force")
    assert reply(operator) == [{"done": True}]
    assert len(lone.rows("show", "domain")) == 2000
    wait_for(lambda: len(answered(deaf)) == 100, "every reply to begin", 120)
    assert lone.memory("VmRSS") - before < 64 << 20
    first_rows = [json.loads(client.recv(4096).splitlines()[1]) for client in deaf]
    assert sum(row["active"] == "working" for row in first_rows) < 10


def test_clients_that_pipeline_take_turns_with_the_others(lone, connect):
    lone.start()
    with paused(lone):
        greedy = [connect("show", "domain", "d1", times=50) for _ in range(100)]
        operator = connect("domain", "d1", "force")
    assert reply(operator) == [{"done": True}]
    ahead = 0
    for client in greedy:
        client.shutdown(socket.SHUT_WR)
        rows = [row for row in map(json.loads, client.makefile()) if "name" in row]
        assert len(rows) == 50
        ahead += sum(row["active"] == "working" for row in rows)
    assert ahead < 1000
