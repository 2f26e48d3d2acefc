"""Two daemons over memif, one core each: domains held, and the time to switch them all."""

from __future__ import annotations

import math
import time

from bench.measure import long_gaps, longest_gap_ms, pin, shown, spread, stolen_ms, total
from lab.network import memif_nodes, provision, start_together
from lab.node import Node, Row
from lab.sandbox import Sandbox


def settle(*nodes: Node) -> None:
    for node in nodes:
        node.expect("domain", state="normal", seconds=60)
    time.sleep(1)


def watch(a: Node, z: Node, seconds: int) -> Row:
    settle(a, z)
    switches, failures = total("domain", "switchovers", a, z), total("lsp", "signal_failures", a, z)
    gaps, stolen = long_gaps(a, z), stolen_ms()
    time.sleep(seconds)
    return {"seconds": seconds, "load": round(a.rows("show", "core")[0]["load"], 2),
            "pauses_over_5ms": long_gaps(a, z) - gaps, "longest_pause_ms": longest_gap_ms(a, z),
            "stolen_ms": stolen_ms() - stolen,
            "false_switches": total("domain", "switchovers", a, z) - switches,
            "false_failures": total("lsp", "signal_failures", a, z) - failures}


def hold(a: Node, z: Node, seconds: int) -> Row:
    """Watches a minute at a time. One in which a pause broke continuity is reported apart, and up
    to two such are made up for."""
    length = min(seconds, 60)
    wanted = math.ceil(seconds / length)
    counted: list[Row] = []
    paused: list[Row] = []
    while len(counted) < wanted and len(counted) + len(paused) < wanted + 2:
        seen = watch(a, z, length)
        (paused if seen["pauses_over_5ms"] and seen["false_failures"] else counted).append(seen)
    sums = ("seconds", "false_switches", "false_failures", "pauses_over_5ms", "stolen_ms")
    return {**{key: sum(each[key] for each in counted) for key in sums},
            "load": (counted or paused)[-1]["load"], "paused": paused}


def switch_all(a: Node, z: Node, runs: int) -> Row:
    """From the moment a's working port falls silent to the last selector at either end."""
    times: list[float] = []
    paused: list[Row] = []
    for _ in range(runs):
        settle(a, z)
        gaps = long_gaps(a, z)
        a.ctl("port", "w", "mute")
        time.sleep(0.3)
        was_paused = long_gaps(a, z) > gaps
        for node in (a, z):
            node.expect("domain", active="protection")
        last = max(row["last_switch_ns"] for node in (a, z) for row in node.rows("show", "domain"))
        taken = (last - a.show("port", "w")["muted_ns"]) / 1e6
        if was_paused:
            paused.append({"switch_ms": taken, "longest_pause_ms": longest_gap_ms(a, z)})
        else:
            times.append(taken)
        a.ctl("port", "w", "unmute")
    return {"switch_ms": spread(times), "paused": paused}


def at_size(count: int, seconds: int, runs: int) -> Row:
    with Sandbox() as sandbox:
        a, z = memif_nodes(sandbox, provision(count, services=False, wait_to_restore="0s"))
        pin(a, z)
        result: Row = {"hold": None, "switch_ms": spread([]), "paused": []}
        try:
            start_together(a, z)
            result["hold"] = hold(a, z, seconds)
            result.update(switch_all(a, z, runs))
        except TimeoutError as late:
            print(f"  {count} domains did not settle: {late}"[:100])
        print(f"  {count} domains: {result['hold']}\n    all switched in "
              f"{shown(result['switch_ms'])} ms; runs with a pause: {result['paused']}")
        return result


def run(quick: bool) -> Row:
    return {str(count): at_size(count, 10 if quick else 60, 3 if quick else 11)
            for count in ((4096, 16384) if quick else (1024, 4096, 8192, 16384))}
