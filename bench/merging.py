"""Merging and replicating the frames of 4,000 hitless services on one core, beside dpdk-testpmd."""

from __future__ import annotations

import time
from functools import partial

from bench.forwarding import SECONDS, SERVICES, beside_testpmd, forwarding_node, one_of_each
from bench.measure import total
from lab.frames import data_frame
from lab.node import Node, Row
from lab.rows import make_hitless
from lab.sandbox import BUILD, Sandbox

BURST = 64


def both_copies() -> list[bytes]:
    """One lap: bursts of working and of protection in turn, with protection half a lap behind."""
    frames = list(one_of_each().items())
    half = SERVICES // 2
    working = [data_frame(100_000 + n, 500_000 + n, frame, 1) for n, frame in frames]
    protection = [data_frame(300_000 + n, 500_000 + n, frame, int(place < half))
                  for place, (n, frame) in enumerate(frames)]
    protection = protection[half:] + protection[:half]
    return [frame for at in range(0, SERVICES, BURST) for path in (working, protection)
            for frame in path[at:at + BURST]]


def rates(node: Node) -> dict[str, float]:
    """The Mpps that all the ports together take in and send."""
    node.start()
    time.sleep(1)
    began, before = time.monotonic(), node.rows("show", "port")
    time.sleep(SECONDS)
    ended, after = time.monotonic(), node.rows("show", "port")
    return {field: sum(new[field] - old[field] for old, new in zip(before, after))
            / (ended - began) / 1e6 for field in ("rx_packets", "tx_packets")}


def merging_node(sandbox: Sandbox, frames: list[bytes]) -> Node:
    """Both paths come in on one port, so that pscd and testpmd read the same source."""
    node = forwarding_node(sandbox, "egress", frames)
    for lsp in make_hitless(node.config)["lsp"]:
        lsp["port"] = "w"
    node.launcher = ["env", f"LD_PRELOAD={BUILD}/bench/librenumber.so", f"PSCD_LAP={len(frames)}"]
    return node


def merging(frames: list[bytes]) -> float:
    with Sandbox() as sandbox:
        node = merging_node(sandbox, frames)
        found = rates(node)
        faults = sum(total("service", field, node) for field in ("lost", "restarts", "overflows"))
        if faults or abs(2 * found["tx_packets"] / found["rx_packets"] - 1) > 0.01:
            raise RuntimeError(f"not one copy of each frame was delivered: {found}, {faults}")
        return found["rx_packets"]


def replicating(frames: list[bytes]) -> float:
    with Sandbox() as sandbox:
        node = forwarding_node(sandbox, "ingress", frames)
        make_hitless(node.config)
        found = rates(node)
        if abs(found["tx_packets"] / found["rx_packets"] / 2 - 1) > 0.01:
            raise RuntimeError(f"two copies of each frame were not sent: {found}")
        return found["tx_packets"]


def run(quick: bool) -> Row:
    cases = {"merging": (merging, both_copies()),
             "replicating": (replicating, list(one_of_each().values())),
             "replicating 1,500 bytes": (replicating, list(one_of_each(1500).values()))}
    return {case: beside_testpmd(case, partial(measure, frames), frames, quick)
            for case, (measure, frames) in cases.items()}
