"""False switches while the client offers more than a core can carry and CPU hogs run."""

from __future__ import annotations

import time

from bench.measure import longest_gap_ms, pin, total
from bench.pair import hold, settle
from lab.frames import client_frame
from lab.network import ENDS, Network, memif_nodes, replay, start_together
from lab.node import Node, Row
from lab.rows import provision
from lab.sandbox import Sandbox

HOGS = 4


def under_load(sandbox: Sandbox, a: Node, z: Node, seconds: int) -> Row:
    for node in (a, z):
        replay(node, client_frame())  # This offers more frames than any core can carry.
    pin(a, z)
    start_together(a, z)
    settle(a, z)
    switches = total("domain", "switchovers", a, z)
    for _ in range(HOGS):
        sandbox.start(["timeout", str(2 * seconds + 300), "sha256sum", "/dev/zero"], "hogs.log")
    began, before = time.monotonic(), z.show("service", "s1")["tx_packets"]
    result = hold(a, z, seconds)
    carried = z.show("service", "s1")["tx_packets"] - before
    taken = time.monotonic() - began
    # The totals also cover the moments between one watched minute and the next.
    whole = {"seconds": round(taken), "longest_pause_ms": longest_gap_ms(a, z),
             "false_switches": total("domain", "switchovers", a, z) - switches}
    return {**result, "whole_run": whole, "mpps_a_to_z": round(carried / taken / 1e6, 2)}


def run(quick: bool, seconds: int = 60, kinds: tuple[str, ...] = ("memif", "af_xdp")) -> Row:
    results = {}
    for kind in kinds:
        with Sandbox() as sandbox:
            rows = provision(wait_to_restore="0s")
            if kind == "memif":
                a, z = memif_nodes(sandbox, rows)
            else:
                network = Network(sandbox)
                a, z = (network.node(end, rows) for end in ENDS)
            results[kind] = under_load(sandbox, a, z, 10 if quick else seconds)
        print(f"  {kind}: {results[kind]}")
    return results
