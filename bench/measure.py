"""What the benchmarks share."""

from __future__ import annotations

import os
import statistics
from pathlib import Path
from typing import Sequence

from lab.node import PSCD, Node, Row

CORES = sorted(os.sched_getaffinity(0))[-2:]
_builds = {"pscd": PSCD}


def compare_with(daemon: Path) -> None:
    _builds["baseline"] = daemon.resolve()


def builds() -> dict[str, Path]:
    """The daemons to measure in turns: this one, and perhaps another build's."""
    return _builds


def spread(values: Sequence[float]) -> Row:
    if not values:
        return {"runs": 0}
    return {"median": round(statistics.median(values), 3), "min": round(min(values), 3),
            "max": round(max(values), 3), "runs": len(values),
            "values": [round(value, 3) for value in values]}


def shown(figure: Row) -> str:
    if not figure["runs"]:
        return "no runs"
    return "{median:.2f} ({min:.2f} to {max:.2f}, n={runs})".format(**figure)


def pin(*nodes: Node) -> None:
    for node, core in zip(nodes, CORES):
        node.config["dataplane"] = {"cores": [core]}


def long_gaps(*nodes: Node) -> int:
    """How often a worker has taken over 5 ms from one pass to the next, whatever the cause."""
    return sum(core["poll_gaps"][bucket] for node in nodes for core in node.rows("show", "core")
               for bucket in ("10ms", "50ms", "longer"))


def longest_gap_ms(*nodes: Node) -> float:
    """The longest time between two passes of a worker since the nodes started."""
    longest: int = max(core["max_stall_us"] for node in nodes for core in node.rows("show", "core"))
    return longest / 1000


def stolen_ms() -> int:
    """How long the hypervisor has kept this machine's cores waiting."""
    ticks = int(Path("/proc/stat").read_text().split()[8])
    return ticks * 1000 // os.sysconf("SC_CLK_TCK")


def resident_kib(node: Node) -> int:
    return node.memory("VmRSS") >> 10


def total(kind: str, field: str, *nodes: Node) -> int:
    return sum(row[field] for node in nodes for row in node.rows("show", kind))
