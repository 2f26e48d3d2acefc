"""Namespaces, processes and files that end together."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import itertools
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence, TypeVar

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
POLL_SECONDS = 0.02

T = TypeVar("T")
Words = Sequence[str | Path]
_numbers = itertools.count()
_libc = ctypes.CDLL(None, use_errno=True)


def run(words: Words, text: str | None = None) -> str:
    """Returns the output of a command, or raises with what it said."""
    done = subprocess.run(words, input=text, capture_output=True, text=True, timeout=120)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, words))}: {done.stderr.strip()}")
    return done.stdout


def wait_for(check: Callable[[], T | None], what: str, seconds: float = 20) -> T:
    """Returns the first true result of `check`."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(POLL_SECONDS)
    return result


def stop(process: subprocess.Popen[Any]) -> int:
    """Ends a process, by force if it must, and returns its exit status."""
    if process.poll() is None:
        process.terminate()
        process.send_signal(signal.SIGCONT)
    try:
        return process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()


def free_port(kind: socket.SocketKind) -> int:
    """Returns a port that nobody uses on this machine's loopback."""
    with socket.socket(type=kind) as taker:
        taker.bind(("127.0.0.1", 0))
        return int(taker.getsockname()[1])


@functools.cache
def why_no_namespaces() -> str:
    """Returns why a network of namespaces cannot be made here, or "" if it can."""
    name = f"pscd{os.getpid()}-trial"
    try:
        run(["ip", "netns", "add", name])
        try:
            run(["ip", "netns", "exec", name, "ip", "link", "add", "type", "veth"])
        finally:
            run(["ip", "netns", "delete", name])
    except (RuntimeError, OSError) as error:
        return f"network namespaces cannot be made here ({str(error).rpartition(': ')[2]})"
    return ""


def require_namespaces() -> None:
    if reason := why_no_namespaces():
        raise RuntimeError(reason)


def _enter(descriptor: int) -> None:
    if _libc.setns(descriptor, 0) != 0:
        raise OSError(ctypes.get_errno(), "setns")


class Namespace:
    def __init__(self, name: str) -> None:
        self.name = name
        self.path = f"/run/netns/{name}"

    def command(self, *words: str | Path) -> list[str | Path]:
        return ["ip", "netns", "exec", self.name, *words]

    def run(self, *words: str | Path, text: str | None = None) -> str:
        return run(self.command(*words), text)

    def ip(self, *lines: str) -> str:
        return run(["ip", "-n", self.name, "-batch", "-"], "\n".join(lines) + "\n")

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """A socket that is made inside this block stays in the namespace afterwards."""
        with open("/proc/thread-self/ns/net") as home, open(self.path) as there:
            _enter(there.fileno())
            try:
                yield
            finally:
                _enter(home.fileno())

    def join(self, name: str, other: Namespace, other_name: str, options: str = "") -> None:
        """Makes a veth pair between two namespaces."""
        self.ip(f"link add name {name} {options} type veth "
                f"peer name {other_name} {options} netns {other.name}",
                f"link set dev {name} up")
        other.ip(f"link set dev {other_name} up")


class NoNamespace(Namespace):
    """Stands in for a namespace where none can be made. It leaves the machine's network alone."""

    def __init__(self) -> None:
        super().__init__("")

    def command(self, *words: str | Path) -> list[str | Path]:
        return list(words)

    def ip(self, *lines: str) -> str:
        require_namespaces()
        raise RuntimeError("only a namespace has interfaces that the lab may change")

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        yield


class Sandbox:
    def __init__(self) -> None:
        self.prefix = f"pscd{os.getpid()}-{next(_numbers)}"
        self.folder = Path(tempfile.mkdtemp(prefix="pscd-"))
        self.namespaces: list[Namespace] = []
        self.processes: list[subprocess.Popen[str]] = []
        self.kept = False

    def namespace_if_possible(self, role: str) -> Namespace:
        """For a node that needs only its loopback, files and shared memory."""
        return NoNamespace() if why_no_namespaces() else self.namespace(role)

    def namespace(self, role: str) -> Namespace:
        require_namespaces()
        made = Namespace(f"{self.prefix}-{role}")
        self.namespaces.append(made)
        run(["ip", "netns", "add", made.name])
        # The kernel's own IPv6 chatter would be carried and counted like a client's frames.
        with made.entered(), contextlib.suppress(FileNotFoundError):
            Path("/proc/sys/net/ipv6/conf/default/disable_ipv6").write_text("1")
        made.ip("link set lo up")
        return made

    def start(self, words: Words, log: str, **options: Any) -> subprocess.Popen[str]:
        """Starts a process, out of reach of the terminal's Ctrl-C, with its output in `log`."""
        with open(self.folder / log, "a") as file:
            options = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file, **options}
            process = subprocess.Popen(words, text=True, start_new_session=True, **options)
        self.processes.append(process)
        return process

    def __enter__(self) -> Sandbox:
        return self

    def __exit__(self, *failure: object) -> None:
        if self.kept:
            return
        # A second Ctrl-C must not interrupt the clearing up.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        for process in reversed(self.processes):
            stop(process)
        for namespace in self.namespaces:
            subprocess.run(["ip", "netns", "delete", namespace.name], stderr=subprocess.DEVNULL)
        shutil.rmtree(self.folder)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def exit_on_signals() -> None:
    """Turns the signals that end a program into an exception, so that sandboxes are cleared."""
    def leave(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, leave)
