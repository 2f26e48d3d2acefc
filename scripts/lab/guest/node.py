"""A pscd in the guest. The host's pscctl reaches it through a relay of its control socket."""

from __future__ import annotations

import contextlib
import shutil
import signal
import socket
import threading
from pathlib import Path

from lab.guest.machine import Guest, GuestError
from lab.node import Node, Row
from lab.sandbox import wait_for

DAEMON = Path("/usr/local/sbin/pscd")
SOCKET = "/run/pscd/pscd.sock"
STATE_DIR = "/var/lib/pscd"


def install(guest: Guest, source: Path, target: Path) -> None:
    """Copies a file of the host into the guest."""
    copy = shutil.copy(source, guest.sandbox.folder / "installing")
    guest.run("install", "-D", copy, target)


class GuestNode(Node):
    """It runs DAEMON, which must be installed, and begins with an empty store.

    A guest can have one at a time.
    """

    def __init__(self, guest: Guest, name: str, config: Row) -> None:
        super().__init__(guest.sandbox, name, guest.namespace, config)
        self.guest = guest
        self.daemon = DAEMON
        self.pid: int | None = None
        self.config["node"].update(socket=SOCKET, state_dir=STATE_DIR)
        self.log = self.sandbox.folder / f"{name}.log"
        self.log.write_text("")
        guest.run("rm", "-rf", STATE_DIR)
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self.socket))
        self._listener.listen()
        threading.Thread(target=self._relay, daemon=True).start()

    def _relay(self) -> None:
        with self._listener, contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                # If the daemon does not answer, pscctl finds its connection closed.
                with client, client.makefile() as requests, \
                        contextlib.suppress(GuestError, EOFError, OSError):
                    for request in requests:
                        if not (reply := self.guest.call("ask", SOCKET, request)):
                            break
                        client.sendall(reply.encode())

    def _close_relay(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self.socket.unlink()

    def close(self) -> None:
        self.kill()
        self._close_relay()

    def launch(self) -> None:
        self.pid = self.guest.call("spawn", [str(self.daemon), "--config", str(self.file)],
                                   str(self.log))

    def running(self) -> bool:
        return self.pid is not None and self.guest.call("poll", self.pid) is None

    def _end(self, number: signal.Signals) -> int:
        if self.pid is None:
            return 0
        if self.running():
            self.guest.call("kill", self.pid, number)
            wait_for(lambda: not self.running(), f"node {self.name} to end", 60)
        status: int = self.guest.call("poll", self.pid)
        self.pid = None
        return status

    def stop(self) -> int:
        return self._end(signal.SIGTERM)

    def kill(self) -> None:
        self._end(signal.SIGKILL)
