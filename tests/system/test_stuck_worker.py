"""Management while a worker's thread does not run."""

import contextlib
import ctypes
import os
import socket
from pathlib import Path

import pytest

from lab.metrics import LISTEN, scrape
from lab.network import memif_nodes
from lab.sandbox import wait_for

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
WAIT_FOR_THREADS = 0x40000000  # __WALL
ptrace = ctypes.CDLL(None, use_errno=True).ptrace
ptrace.argtypes = [ctypes.c_long] * 4


@contextlib.contextmanager
def stuck_worker(node):
    thread = next(int(task.name) for task in Path(f"/proc/{node.process.pid}/task").iterdir()
                  if (task / "comm").read_text() == "pscd-worker0\n")
    for request in (PTRACE_SEIZE, PTRACE_INTERRUPT):
        assert ptrace(request, thread, 0, 0) == 0, os.strerror(ctypes.get_errno())
    os.waitpid(thread, WAIT_FOR_THREADS)
    try:
        yield thread
    finally:
        ptrace(PTRACE_DETACH, thread, 0, 0)


def test_requests_are_answered_or_refused_and_all_recovers(lone, sandbox, monkeypatch):
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    systemd.bind(str(sandbox.folder / "notify"))
    monkeypatch.setenv("NOTIFY_SOCKET", systemd.getsockname())
    monkeypatch.setenv("WATCHDOG_USEC", "400000")
    lone.config["metrics"] = {"listen": LISTEN}
    lone.start()
    before = lone.ctl("config")

    with stuck_worker(lone):
        for request in ("domain d1 force", "show domain", "show port", "port w mute",
                        "change domain d1 mode=aps", "add te-link t components=w"):
            done = lone.attempt(*request.split())
            assert done.returncode == 1 and "worker on core 0 is stuck" in done.stderr, request
        assert lone.rows("show", "core") and lone.rows("show", "node")
        assert "is stuck" in lone.ctl("log")
        assert "so far: its worker was not running" in lone.ctl("log", "s1")
        metrics = scrape(lone)
        assert "pscd_core_load_ratio" in metrics and "pscd_node_info" in metrics

        systemd.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            while systemd.recv(100):
                pass
        lone.ctl("show", "node")  # so the loop is not waiting to send
        systemd.settimeout(0.5)
        with pytest.raises(TimeoutError):
            for _ in range(3):  # it may have been fed for the passes before the worker stuck
                systemd.recv(100)

    systemd.settimeout(20)
    assert systemd.recv(100) == b"WATCHDOG=1"
    systemd.close()
    wait_for(lambda: "runs again" in lone.output(), "the recovery")
    assert "so far" not in lone.ctl("log", "s1")
    assert lone.ctl("config") == before
    lone.expect("domain", state="normal")
    lone.ctl("domain", "d1", "force")


def test_sigterm_stops_the_daemon_even_as_a_memif_peer_leaves(sandbox, rows):
    a, z = memif_nodes(sandbox, rows())
    for node in (a, z):
        node.start()
    z.expect("port", "w", up=True)
    with stuck_worker(z) as thread:
        a.kill()  # so that the other threads wait for the worker too
        wait_for(lambda: "link down" in z.output(), "the loss of the first link")
        z.process.terminate()
        wait_for(lambda: os.waitpid(thread, WAIT_FOR_THREADS | os.WNOHANG)[0], "the thread to end")
    assert z.process.wait(20) == 0
