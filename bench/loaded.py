"""The time from a silent cut to the last selector, while the nodes are busy or poll seldom."""

from __future__ import annotations

import json
import statistics
from pathlib import Path

from bench import turns
from bench.features import turn_all_on
from bench.measure import pin, shown, spread
from bench.pair import switch_all
from lab.frames import client_frame
from lab.network import ENDS, Network, replay, start_together
from lab.node import PSCD, Row
from lab.rows import provision
from lab.sandbox import BUILD, Sandbox
from lab.sandbox import run as output_of

FLOODS = ((64, "1+1", 1500), (128, "1:1", 64), (256, "1:1", 64))  # domains, type, frame size
HOST_PERIODS_MS = (1, 2, 3)


def flooded(daemon: Path, domains: int, kind: str, size: int, cuts: int,
            rate: str | None = None) -> list[Row]:
    """Both client ports offer frames of every service without end, over veth and AF_XDP.

    With a `rate`, the ports are shaped to it, and tags and policing are on too.
    """
    with Sandbox() as sandbox:
        network = Network(sandbox)
        rows = provision(domains, type=kind, wait_to_restore="0s")
        a, z = (network.node(end, rows) for end in ENDS)
        for node in (a, z):
            node.daemon = daemon
            replay(node, *(client_frame(size, (0x8100, n)) for n in range(1, domains + 1)))
            if rate:
                turn_all_on(node, rate)
        pin(a, z)
        start_together(a, z)
        seen = switch_all(z, a, cuts)
        if not all(node.show("service", "s1")["tx_packets"] for node in (a, z)):
            raise RuntimeError("the flood was not carried")
        return [*({"ms": value} for value in seen["switch_ms"].get("values", [])),
                *({"ms": each["switch_ms"], "gap_ms": each["longest_pause_ms"]}
                  for each in seen["paused"])]


def hosted(daemon: Path, period_ms: int, cuts: int) -> list[Row]:
    """Runs bench/host with the libpsc that was built beside `daemon`."""
    lines = output_of(["env", f"LD_PRELOAD={daemon.parents[1] / 'api/libpsc.so.0'}",
                       BUILD / "bench/host", f"--period-us={period_ms * 1000}", f"--cuts={cuts}"])
    return [{"ms": cut["switch_us"] / 1000,
             **({"gap_ms": cut["late_us"] / 1000} if cut["late_us"] > 5000 else {})}
            for cut in map(json.loads, lines.splitlines())]


def flood_case(domains: int, kind: str, size: int) -> str:
    return f"{domains} domains, {kind}, {size} bytes"


def host_case(period_ms: int) -> str:
    return f"hosts that poll every {period_ms} ms"


def summary(case: str, cuts: list[Row]) -> Row:
    """Every cut counts. Those in which a worker had a gap of over 5 ms are also listed."""
    times = spread([cut["ms"] for cut in cuts])
    paused = [cut for cut in cuts if "gap_ms" in cut]
    print(f"  {case}: {shown(times)} ms; cuts with a long gap: {len(paused)}")
    return {case: {"pscd": {"switch_ms": times, "paused": paused}}}


def compare(quick: bool) -> Row:
    def median(cuts: list[Row]) -> float:
        return float(statistics.median(cut["ms"] for cut in cuts))

    results: Row = {}
    all_floods = []
    for flood in FLOODS:
        pairs = turns.in_pairs(lambda daemon: median(flooded(daemon, *flood, cuts=1)),
                               1 if quick else 10)
        results |= turns.report(flood_case(*flood), "ms", pairs)
        all_floods += pairs
    results |= turns.report("all floods together", "ms", all_floods)
    for period in HOST_PERIODS_MS:
        results |= turns.report(host_case(period), "ms", turns.in_pairs(
            lambda daemon: median(hosted(daemon, period, cuts=3)), 1 if quick else 6))
    return results


def run(quick: bool) -> Row:
    cuts, starts = (3, 1) if quick else (7, 3)
    results: Row = {}
    for flood in FLOODS:
        results |= summary(flood_case(*flood), [cut for _ in range(starts)
                                                for cut in flooded(PSCD, *flood, cuts=cuts)])
    results |= summary(f"{flood_case(*FLOODS[1])}, tagged, policed and shaped to 100 Mbit/s",
                       [cut for _ in range(starts)
                        for cut in flooded(PSCD, *FLOODS[1], cuts=cuts, rate="100M")])
    for period in HOST_PERIODS_MS:
        results |= summary(host_case(period), [cut for _ in range(starts)
                                               for cut in hosted(PSCD, period, cuts)])
    return results
