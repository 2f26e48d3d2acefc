"""What a client loses when one node is stopped and at once started again."""

from __future__ import annotations

import signal
import time
from pathlib import Path

from bench.measure import builds, shown, spread, total
from lab.network import ENDS, Network, start_together
from lab.node import Row
from lab.probe import Probe
from lab.rows import provision
from lab.sandbox import Sandbox

DOMAINS = 500
SETTLING_SECONDS = 4  # A node declares a silent path failed only 3 s after its start.
WAYS = (signal.SIGTERM, signal.SIGKILL)


def restarts(daemon: Path) -> dict[str, Row]:
    """Restarts node a once in each way, with both paths sound and this daemon at both ends."""
    with Sandbox() as sandbox:
        network = Network(sandbox)
        rows = provision(DOMAINS, wait_to_restore="0s")
        a, z = (network.node(end, rows) for end in ENDS)
        a.daemon = z.daemon = daemon
        start_together(a, z)
        probe = Probe(network, vlans=DOMAINS)
        results = {}
        for way in WAYS:
            for node in (a, z):
                node.expect("lsp", cc="up", sf=False)
                node.expect("domain", state="normal")
            probe.flowing()
            moves_before = total("domain", "switchovers", z)
            assert a.process
            a.process.send_signal(way)
            a.process.wait()  # With a timeout this would poll, and return up to 50 ms late.
            a.launch()
            time.sleep(SETTLING_SECONDS)  # Polling the node would slow its start.
            a.wait_ready()
            readings = probe.flowing().values()
            results[way.name] = {
                "outage_ms": max(seen["longest_outage_us"] for seen in readings) / 1000,
                # One frame is sent each millisecond, so the frames lost add up all the gaps.
                "frames_lost": max(seen["lost"] for seen in readings),
                "moves_at_a": total("domain", "switchovers", a),
                "moves_at_z": total("domain", "switchovers", z) - moves_before}
        return results


def summary(runs: list[Row]) -> Row:
    return {**{key: spread([one[key] for one in runs]) for key in ("outage_ms", "frames_lost")},
            **{key: sum(one[key] for one in runs) for key in ("moves_at_a", "moves_at_z")}}


def run(quick: bool) -> Row:
    turns = [{name: restarts(daemon) for name, daemon in builds().items()}
             for _ in range(2 if quick else 7)]
    results = {f"{name} {way.name}": summary([turn[name][way.name] for turn in turns])
               for name in builds() for way in WAYS}
    for name, result in results.items():
        print(f"  {name}, {DOMAINS} domains: outage {shown(result['outage_ms'])} ms; "
              f"frames lost {shown(result['frames_lost'])}; selector moves "
              f"{result['moves_at_a']} at a and {result['moves_at_z']} at z")
    return results
