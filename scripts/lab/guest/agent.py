"""Runs in the guest, and does what the host asks over a virtio serial port.

Under emulation it takes long to start a process, so this one does the small jobs itself. A request
is a JSON list on one line: the name of a function below, and its arguments.
"""

from __future__ import annotations

import json
import os
import socket
import subprocess
import time
from typing import Any, Callable

PORTS = "/sys/class/virtio-ports"
_children: dict[int, subprocess.Popen[bytes]] = {}


def read(path: str) -> str:
    with open(path) as file:
        return file.read()


def write(path: str, text: str) -> None:
    with open(path, "w") as file:
        file.write(text)


def run(words: list[str]) -> tuple[int, str]:
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          timeout=100)
    return done.returncode, done.stdout


def spawn(words: list[str], log: str) -> int:
    with open(log, "a") as file:
        child = subprocess.Popen(words, stdout=file, stderr=file)
    _children[child.pid] = child
    return child.pid


def poll(pid: int) -> int | None:
    return _children[pid].poll()


def ask(path: str, request: str) -> str:
    """Returns the daemon's whole reply to one request on its control socket."""
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(100)
        client.connect(path)
        client.sendall(request.encode())
        reply = b""
        for line in client.makefile("rb"):
            reply += line
            if line.startswith((b'{"done"', b'{"error"')):
                break
        return reply.decode()


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "read": read, "write": write, "run": run, "spawn": spawn, "poll": poll, "ask": ask,
    "kill": os.kill, "list": os.listdir, "exists": os.path.exists}


def main() -> None:
    while not (ports := os.listdir(PORTS)) or not os.path.exists(f"/dev/{ports[0]}"):
        time.sleep(0.05)
    port = os.open(f"/dev/{ports[0]}", os.O_RDWR)
    with open(port, closefd=False) as requests, open(port, "w") as replies:
        print("{}", file=replies, flush=True)
        for line in requests:
            name, *arguments = json.loads(line)
            try:
                reply = {"return": FUNCTIONS[name](*arguments)}
            except (OSError, subprocess.TimeoutExpired) as error:
                reply = {"error": str(error)}
            print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main()
