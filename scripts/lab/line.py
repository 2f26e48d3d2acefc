"""Runs bench/line.cpp, which makes paths long or lossy."""

from __future__ import annotations

import subprocess

from lab.network import ENDS, PATHS, Network
from lab.node import Row
from lab.probe import ask
from lab.sandbox import BUILD


class Line:
    """Takes the place of the bridge on each path that is given a delay. Cuts work as before."""

    def __init__(self, network: Network, loss_percent: float = 0, **delays_ms: float) -> None:
        words = []
        for path, delay in delays_ms.items():
            network.middle.ip(*(f"link set dev {PATHS[path]}-{end} nomaster" for end in ENDS))
            words += [PATHS[path], str(round(delay * 1000))]
        self.process = network.sandbox.start(
            [BUILD / "bench/line", network.middle.path, str(loss_percent), *words], "line.log",
            stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.read()

    def read(self) -> Row:
        """`lost_twice` is, by host, all its frames that both paths have lost so far. `latest_us` is
        the most by which a frame has been late since the last reading."""
        return ask(self.process)
