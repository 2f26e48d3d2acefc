"""A worker's load over memif, at 4,096 domains with a 3.3 ms check on every LSP."""

from __future__ import annotations

import statistics
import time
from pathlib import Path

from bench import turns
from bench.measure import pin, shown, spread
from lab.network import memif_nodes, start_together
from lab.node import PSCD, Row
from lab.rows import provision
from lab.sandbox import Sandbox


def load(daemon: Path) -> float:
    """The mean of both ends over three seconds."""
    with Sandbox() as sandbox:
        nodes = memif_nodes(sandbox, provision(4096, services=False))
        for node in nodes:
            node.daemon = daemon
        pin(*nodes)
        start_together(*nodes)
        time.sleep(1.5)
        loads: list[float] = []
        for _ in range(3):
            time.sleep(1)
            loads += [node.rows("show", "core")[0]["load"] for node in nodes]
        return statistics.fmean(loads)


def compare(quick: bool) -> Row:
    pairs = turns.in_pairs(load, 2 if quick else 10)
    return turns.report("load at 4096 domains", "of a core", pairs)


def run(quick: bool) -> Row:
    result = spread([load(PSCD) for _ in range(2 if quick else 5)])
    print(f"  load: {shown(result)}")
    return {"load": result}
