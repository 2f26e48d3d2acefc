"""How many domains two daemons hold over memif, and how long it takes to switch them all."""

from __future__ import annotations

from pathlib import Path

from bench import turns
from bench.measure import pin, shown, spread
from bench.pair import hold, one_cut, switch_all
from lab.network import memif_nodes, start_together
from lab.node import Row
from lab.rows import provision
from lab.sandbox import Sandbox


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


def mass_switch(daemon: Path) -> float:
    with Sandbox() as sandbox:
        a, z = memif_nodes(sandbox, provision(4096, services=False, wait_to_restore="0s"))
        a.daemon = z.daemon = daemon
        pin(a, z)
        start_together(a, z)
        return one_cut(a, z)


def compare(quick: bool) -> Row:
    return turns.report("4096 domains switched", "ms",
                        turns.in_pairs(mass_switch, 2 if quick else 32))


def run(quick: bool) -> Row:
    return {str(count): at_size(count, 10 if quick else 60, 3 if quick else 11)
            for count in ((4096, 16384) if quick else (1024, 4096, 8192, 16384))}
