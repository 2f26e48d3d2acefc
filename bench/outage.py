"""What a client loses when the working path is cut silently, beside Open vSwitch."""

from __future__ import annotations

import random
import time
from pathlib import Path
from typing import Callable, Iterator

from bench.measure import builds, shown, spread
from bench.peers import OpenVSwitch, bring_up
from lab.network import ENDS, Network, start_together
from lab.node import PSCD, Row
from lab.probe import Probe
from lab.rows import provision
from lab.sandbox import Sandbox, wait_for

PAUSE_US = 5000  # The probe has real-time priority, so only a pause makes it this late.


def cuts(network: Network, count: int, restored: Callable[[], object],
         interval_us: int = 100) -> Iterator[Row]:
    """Yields the reading of the worse direction for each cut, while the path is still cut."""
    probe = Probe(network, interval_us)

    def settled() -> bool:
        if not restored():
            return False
        time.sleep(0.15 + random.random() / 100)
        probe.flowing()
        return bool(restored())

    for _ in range(count):
        wait_for(settled, "the working path", 60)
        network.cut("working")
        time.sleep(0.1)
        yield max(probe.flowing().values(), key=lambda seen: int(seen["longest_outage_us"]))
        network.heal("working")


def summary(readings: list[Row]) -> Row:
    # If a cut lost no frame, a false switch had moved the traffic before it.
    hit = [seen for seen in readings if seen["lost"] > 0]
    return {"outage_ms": spread([seen["longest_outage_us"] / 1000 for seen in hit]),
            "already_switched": len(readings) - len(hit),
            "paused": [{"outage_ms": seen["longest_outage_us"] / 1000,
                        "pause_ms": seen["longest_pause_us"] / 1000}
                       for seen in hit if seen["longest_pause_us"] > PAUSE_US]}


def readings_of(interval: str, count: int, daemon: Path) -> list[Row]:
    with Sandbox() as sandbox:
        network = Network(sandbox)
        rows = provision(lsp={"cc_interval": interval}, wait_to_restore="0s")
        nodes = [network.node(end, rows) for end in ENDS]
        for node in nodes:
            node.daemon = daemon
        start_together(*nodes)
        return [{**seen, "detected_ns": min(node.show("domain", "d1")["last_switch_ns"]
                                            for node in nodes)}
                for seen in cuts(network, count, lambda: all(
                    node.show("domain", "d1")["state"] == "normal" for node in nodes))]


def with_lags(readings: list[Row]) -> Row:
    lags = [(seen["last_outage_end_ns"] - seen["detected_ns"]) / 1e6
            for seen in readings if seen["lost"] > 0]
    return {**summary(readings), "after_detection_ms": spread(lags)}


def of_each_build(count: int) -> Row:
    """Measures each build with checks every 3.3 ms, in turns of ten cuts."""
    readings: dict[str, list[Row]] = {name: [] for name in builds()}
    for _ in range(count // 10):
        for name, daemon in builds().items():
            readings[name] += readings_of("3.3ms", 10, daemon)
    return {f"{name} 3.3ms": with_lags(seen) for name, seen in readings.items()}


def of_pscd(interval: str, count: int) -> Row:
    return with_lags(readings_of(interval, count, PSCD))


def of_open_vswitch(interval_ms: int, count: int) -> Row:
    with Sandbox() as sandbox:
        network = Network(sandbox)
        switches = [OpenVSwitch(network, end, interval_ms) for end in ENDS]
        # At ten thousand frames a second, Open vSwitch is too busy to keep its BFD sessions up.
        readings = list(cuts(network, count, lambda: bring_up(switches, interval_ms), 500))
        # A BFD session that has just dropped by itself is slow to detect a cut, so it is left out.
        at_rate = [seen for seen in readings if seen["longest_outage_us"] < 100_000]
        return {**summary(at_rate), "left_out": len(readings) - len(at_rate)}


def run(quick: bool) -> Row:
    count = 10 if quick else 50
    results = {**of_each_build(count), "pscd 3ms": of_pscd("3ms", count),
               "Open vSwitch 3ms": of_open_vswitch(3, min(count, 12)),
               "pscd 1ms": of_pscd("1ms", count)}
    for name, result in results.items():
        print(f"  {name} x 3: outage {shown(result['outage_ms'])} ms; "
              f"runs with a pause of the machine: {result['paused']}")
        if "after_detection_ms" in result:
            print(f"    of which after detection: {shown(result['after_detection_ms'])} ms")
    return results
