"""How long it takes to switch very many domains that have only the checks of their two links."""

from __future__ import annotations

from pathlib import Path

from bench.measure import pin, shown
from bench.pair import hold, switch_all
from lab.network import launch_together, memif_nodes
from lab.node import PSCD, Node, Row
from lab.rows import check_sections, provision
from lab.sandbox import Sandbox


def started_pair(sandbox: Sandbox, count: int, services: list[Row] | None = None,
                 daemon: Path = PSCD) -> tuple[Node, Node]:
    rows = provision(count, {"cc_interval": "off"}, services=False, wait_to_restore="0s")
    a, z = nodes = memif_nodes(sandbox, {**rows, "service": services or []})
    pin(a, z)
    for node in nodes:
        node.daemon = daemon
        check_sections(node, "3.3ms")
    launch_together(a, z)
    for node in nodes:
        for port in "wp":
            node.expect("port", port, cc="up", detection_us=9900, seconds=60)
    return a, z


def at_size(count: int, seconds: int, runs: int) -> Row:
    with Sandbox() as sandbox:
        a, z = started_pair(sandbox, count)
        result = {"hold": hold(a, z, seconds), **switch_all(a, z, runs)}
        print(f"  {count} domains: {result['hold']}\n    all switched in "
              f"{shown(result['switch_ms'])} ms; runs with a pause: {result['paused']}")
        return result


def run(quick: bool) -> Row:
    return {str(count): at_size(count, 3 if quick else 20, 3 if quick else 11)
            for count in ((65_536,) if quick else (4096, 65_536))}
