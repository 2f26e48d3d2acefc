"""Selectors that move when one node is stopped with SIGSTOP for a moment."""

from __future__ import annotations

import random
import time
from pathlib import Path

from bench.measure import builds, shown, spread, total
from lab.network import ENDS, Network, start_together
from lab.node import Node, Row
from lab.probe import Probe
from lab.rows import provision
from lab.sandbox import Sandbox

DOMAINS = 64


def stop_for(node: Node, seconds: float) -> None:
    node.pause()
    time.sleep(seconds)
    node.resume()


def spread_over_both_paths(domains: list[Row]) -> str:
    """Gives half the domains each mode, and returns the commands that put half of each on
    protection: without reversion, by a forced switch or by a manual one."""
    commands = []
    for n, domain in enumerate(domains):
        reason = n // 2 % 6
        domain.update(mode=("psc", "aps")[n % 2], revertive=reason != 0)
        if reason == 0:
            commands += [f"lsp {domain['working']} indicate sf {on}" for on in ("on", "off")]
        elif reason < 3:
            commands.append(f"domain {domain['name']} {'force' if reason == 1 else 'manual'}")
    return "\n".join(commands)


def stopped_at_random(daemon: Path, count: int) -> Row:
    with Sandbox() as sandbox:
        network = Network(sandbox)
        rows = provision(DOMAINS, wait_to_restore="0s")
        commands = spread_over_both_paths(rows["domain"])
        a, z = nodes = [network.node(end, rows) for end in ENDS]
        a.daemon = z.daemon = daemon
        start_together(a, z)
        a.ctl("batch", text=commands)
        time.sleep(0.5)
        on_protection = sum(row["active"] == "protection" for row in z.rows("show", "domain"))
        moves = total("domain", "switchovers", a, z)
        failures = total("lsp", "signal_failures", a, z)
        chance = random.Random(1)
        for turn in range(count):
            # Every other pause is about as long as the detection time, which is the hardest case.
            seconds = chance.uniform(0.005, 0.012) if turn % 2 else 0.005 * 60 ** chance.random()
            stop_for(chance.choice(nodes), seconds)
            time.sleep(chance.uniform(0.05, 0.25))
        return {"pauses": count, "on_protection": on_protection,
                "moves": total("domain", "switchovers", *nodes) - moves,
                "signal_failures": total("lsp", "signal_failures", *nodes) - failures}


def outages_with_working_cut(daemon: Path, count: int) -> Row:
    """What a client loses to a pause of 20 ms while its traffic is on protection."""
    with Sandbox() as sandbox:
        network = Network(sandbox)
        nodes = [network.node(end, provision()) for end in ENDS]
        for node in nodes:
            node.daemon = daemon
        start_together(*nodes)
        probe = Probe(network, 500)
        network.cut("working")
        outages = []
        for _ in range(count):
            time.sleep(0.3)
            probe.flowing()
            stop_for(nodes[1], 0.02)
            time.sleep(0.2)
            outages.append(max(seen["longest_outage_us"] for seen in probe.flowing().values()))
        return spread([outage / 1000 for outage in outages])


def run(quick: bool) -> Row:
    results = {}
    for name, daemon in builds().items():
        moves = stopped_at_random(daemon, 20 if quick else 200)
        outage = outages_with_working_cut(daemon, 3 if quick else 11)
        print(f"  {name}: {moves}; with working cut, a pause of 20 ms costs {shown(outage)} ms")
        results[name] = {**moves, "outage_with_working_cut_ms": outage}
    return results
