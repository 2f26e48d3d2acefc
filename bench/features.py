"""Forwarding with both kinds of tag, policing and shaping all on, beside dpdk-testpmd."""

from __future__ import annotations

import time
from functools import partial

from bench.forwarding import (SECONDS, beside_testpmd, counted_mpps, forwarding_node, mpps, offered,
                              one_of_each)
from lab.frames import client_frame, data_frame, with_tag
from lab.node import Node, Row
from lab.sandbox import Sandbox

LINE_VLAN = 300
FULL_LINE = "2G"


def turn_all_on(node: Node, rate: str) -> None:
    """Every frame is metered, and none exceeds its service's bandwidth."""
    for port in node.config["port"]:
        port.update(rate=rate, bandwidth="100T")
    for lsp in node.config["lsp"]:
        lsp["vlan"] = LINE_VLAN
    for service in node.config["service"]:
        service.update(tag="strip", police=True, bandwidth="10G", traffic_class=service["vlan"] % 7)


def frames_for(direction: str) -> list[bytes]:
    if direction == "ingress":
        return offered(direction)
    return [with_tag(data_frame(100_000 + n, 500_000 + n, client_frame(60)), LINE_VLAN)
            for n in one_of_each()]


def of_pscd(direction: str, rate: str) -> float:
    with Sandbox() as sandbox:
        node = forwarding_node(sandbox, direction, frames_for(direction))
        turn_all_on(node, rate)
        node.start()
        time.sleep(1)
        if rate == FULL_LINE:
            return counted_mpps(node, "c", "rx_packets", SECONDS)
        return mpps(node, direction, SECONDS)


def run(quick: bool) -> Row:
    """In the last case most frames are dropped by class, and those taken in are counted."""
    cases = {"ingress": ("ingress", "100G"), "egress": ("egress", "100G"),
             "congested": ("ingress", FULL_LINE)}
    return {name: beside_testpmd(name, partial(of_pscd, direction, rate), frames_for(direction),
                                 quick) for name, (direction, rate) in cases.items()}
