"""The time from a silent cut to the last selector, while the nodes are busy or poll seldom."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Callable

from bench.measure import builds, pin, shown, spread
from bench.pair import switch_all
from lab.frames import client_frame
from lab.network import ENDS, Network, provision, replay, start_together
from lab.node import Row
from lab.sandbox import BUILD, Sandbox
from lab.sandbox import run as output_of

FLOODS = ((64, "1+1", 1500), (128, "1:1", 64), (256, "1:1", 64))  # domains, type, frame size
HOST_PERIODS_MS = (1, 2, 3)


def flooded(daemon: Path, domains: int, kind: str, size: int, cuts: int) -> list[Row]:
    """Both client ports offer frames of every service without end, over veth and AF_XDP."""
    with Sandbox() as sandbox:
        network = Network(sandbox)
        rows = provision(domains, type=kind, wait_to_restore="0s")
        a, z = (network.node(end, rows) for end in ENDS)
        for node in (a, z):
            node.daemon = daemon
            replay(node, *(client_frame(size, (0x8100, n)) for n in range(1, domains + 1)))
        pin(a, z)
        start_together(a, z)
        seen = switch_all(z, a, cuts)
        if not all(node.show("service", "s1")["tx_packets"] for node in (a, z)):
            raise RuntimeError("the flood was not carried")
        return [*({"ms": value} for value in seen["switch_ms"].get("values", [])),
                *({"ms": each["switch_ms"], "gap_ms": each["longest_pause_ms"]}
                  for each in seen["paused"])]


def hosted(daemon: Path, period_ms: int, cuts: int) -> list[Row]:
    """With the library of the daemon's build."""
    lines = output_of(["env", f"LD_PRELOAD={daemon.parents[1] / 'api/libpsc.so.0'}",
                       BUILD / "bench/host", f"--period-us={period_ms * 1000}", f"--cuts={cuts}"])
    return [{"ms": cut["switch_us"] / 1000,
             **({"gap_ms": cut["late_us"] / 1000} if cut["late_us"] > 5000 else {})}
            for cut in map(json.loads, lines.splitlines())]


def in_turns(case: str, measure: Callable[[Path], list[Row]], turns: int) -> Row:
    """Every cut counts. Those in which a worker had a gap of over 5 ms are also listed."""
    seen: dict[str, list[Row]] = {name: [] for name in builds()}
    for _ in range(turns):
        for name, daemon in builds().items():
            seen[name] += measure(daemon)
    results: Row = {name: {"switch_ms": spread([cut["ms"] for cut in cuts]),
                           "paused": [cut for cut in cuts if "gap_ms" in cut]}
                    for name, cuts in seen.items()}
    for name, result in results.items():
        print(f"  {case}, {name}: {shown(result['switch_ms'])} ms; "
              f"cuts with a long gap: {len(result['paused'])}")
    return {case: results}


def run(quick: bool) -> Row:
    cuts, turns = (3, 1) if quick else (7, 3)
    results: Row = {}
    for domains, kind, size in FLOODS:
        results |= in_turns(f"{domains} domains, {kind}, {size} bytes",
                            partial(flooded, domains=domains, kind=kind, size=size, cuts=cuts),
                            turns)
    for period in HOST_PERIODS_MS:
        results |= in_turns(f"hosts that poll every {period} ms",
                            partial(hosted, period_ms=period, cuts=cuts), turns)
    return results
