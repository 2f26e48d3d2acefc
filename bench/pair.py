"""Watches two running nodes: for false switches, and through a switch of all their domains."""

from __future__ import annotations

import math
import time

from bench.measure import long_gaps, longest_gap_ms, spread, stolen_ms, total
from lab.node import Node, Row


def settle(*nodes: Node) -> None:
    for node in nodes:
        node.expect("domain", state="normal", seconds=60)
    time.sleep(1)


def watch(a: Node, z: Node, seconds: int) -> Row:
    settle(a, z)
    # Pauses are read before and after the failures, so a pause that caused a failure is counted.
    gaps, stolen = long_gaps(a, z), stolen_ms()
    switches, failures = total("domain", "switchovers", a, z), total("lsp", "signal_failures", a, z)
    time.sleep(seconds)
    load = a.rows("show", "core")[0]["load"]
    switches = total("domain", "switchovers", a, z) - switches
    failures = total("lsp", "signal_failures", a, z) - failures
    return {"seconds": seconds, "load": round(load, 2),
            "pauses_over_5ms": long_gaps(a, z) - gaps, "longest_pause_ms": longest_gap_ms(a, z),
            "stolen_ms": stolen_ms() - stolen,
            "false_switches": switches, "false_failures": failures}


def hold(a: Node, z: Node, seconds: int) -> Row:
    """Watches a minute at a time. Every minute counts, with or without a pause."""
    length = min(seconds, 60)
    seen = [watch(a, z, length) for _ in range(math.ceil(seconds / length))]
    sums = ("seconds", "false_switches", "false_failures", "pauses_over_5ms", "stolen_ms")
    return {**{key: sum(each[key] for each in seen) for key in sums}, "load": seen[-1]["load"],
            "longest_pause_ms": seen[-1]["longest_pause_ms"],
            "minutes_with_a_pause": sum(each["pauses_over_5ms"] > 0 for each in seen)}


def switch_all(a: Node, z: Node, runs: int) -> Row:
    """Times how long after muting a's working port the last selector at either end has moved."""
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


def one_cut(a: Node, z: Node) -> float:
    """The time of switch_all() for a single cut, whether or not a worker paused during it."""
    seen = switch_all(a, z, 1)
    return float(seen["paused"][0]["switch_ms"] if seen["paused"] else seen["switch_ms"]["median"])
