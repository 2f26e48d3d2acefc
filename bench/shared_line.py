"""A line of 10 Mbit/s that two services share, and the accuracy of a policer."""

from __future__ import annotations

import json
import statistics
import time

from bench.measure import long_gaps, pin, spread, total
from bench.pair import settle
from lab.frames import client_frame, flood
from lab.network import ENDS, Network, start_together
from lab.node import Node, Row
from lab.probe import Probe
from lab.rows import provision
from lab.sandbox import Sandbox

LINE_RATE = 10_000_000
PROBE_INTERVAL_US = 140  # with their labels, its frames take 6.5 Mbit/s of the line


def two_services(network: Network, rate: int | None, **second: object) -> tuple[Node, Node]:
    """Service s1 has class 6 and VLAN 1, and s2 has class 0 and VLAN 2. They share a domain."""
    rows = provision(1)
    first = {**rows["service"][0], "vlan": 1, "traffic_class": 6, "bandwidth": "7M"}
    rows["service"] = [first, {**first, "name": "s2", "vlan": 2, "traffic_class": 0,
                               "bandwidth": "2M", "in_label": 77, "out_label": 77, **second}]
    a, z = (network.node(end, rows) for end in ENDS)
    for node in (a, z):
        for port in node.config["port"][:2]:
            port["rate"] = rate
    pin(a, z)
    start_together(a, z)
    settle(a, z)
    return a, z


def listen(probe: Probe, seconds: int) -> Row:
    """Sums up readings of 100 ms each, of what reaches host z."""
    probe.read()
    readings = []
    for _ in range(10 * seconds):
        time.sleep(0.1)
        readings.append(probe.read()["z"])
    return {"frames": readings[-1]["last_sent"] - readings[0]["last_sent"],
            "lost": sum(each["lost"] for each in readings),
            "median_delay_us": statistics.median(each["last_delay_us"] for each in readings),
            "p99_delay_us": statistics.median(each["last_p99_delay_us"] for each in readings),
            "longest_delay_us": max(each["longest_delay_us"] for each in readings),
            "longest_probe_pause_us": max(each["longest_pause_us"] for each in readings)}


def bits_carried(network: Network) -> tuple[float, int]:
    """The time, and what the working line has carried towards z, with its overhead."""
    line = json.loads(network.middle.run("tc", "-s", "-j", "qdisc", "show", "dev", "w-z"))[0]
    return time.monotonic(), 8 * (line["bytes"] + 24 * line["packets"])


def beside_a_flood(rate: int | None, seconds: int) -> Row:
    with Sandbox() as sandbox:
        network = Network(sandbox)
        for path in ("working", "protection"):
            network.limit(path, LINE_RATE)
        a, z = two_services(network, rate)
        probe = Probe(network, PROBE_INTERVAL_US, vlans=1)
        probe.flowing()
        alone = listen(probe, 3)
        failures, gaps = total("lsp", "signal_failures", a, z), long_gaps(a, z)
        flood(sandbox, network.hosts["a"], "eth", client_frame(1500, (0x8100, 2)), seconds + 3,
              10 * LINE_RATE // (8 * 1500))
        began, before = bits_carried(network)
        flooded = listen(probe, seconds)
        ended, after = bits_carried(network)
        return {"alone": alone, "flooded": flooded,
                "line_used": round((after - before) / (ended - began) / LINE_RATE, 3),
                "failed_checks": total("lsp", "signal_failures", a, z) - failures,
                "pauses_over_5ms": long_gaps(a, z) - gaps,
                "class_drops": a.show("port", "w")["class_drops"]}


def policed(bandwidth: int, size: int, seconds: int) -> float:
    """The rate that arrives, over the bandwidth, while three times as much is offered."""
    with Sandbox() as sandbox:
        network = Network(sandbox)
        _, z = two_services(network, None, police=True, bandwidth=bandwidth)
        bits = 8 * (size + 4)
        flood(sandbox, network.hosts["a"], "eth", client_frame(size, (0x8100, 2)), seconds + 3,
              3 * bandwidth // bits)
        time.sleep(1)
        began, before = time.monotonic(), z.show("service", "s2")["tx_packets"]
        time.sleep(seconds)
        ended, after = time.monotonic(), z.show("service", "s2")["tx_packets"]
        return float(after - before) * bits / (ended - began) / bandwidth


def run(quick: bool) -> Row:
    seconds = 3 if quick else 20
    policers = ((2_000_000, 64), (2_000_000, 1500), (100_000_000, 1500))  # bandwidth, frame size
    results: Row = {"with rate": beside_a_flood(LINE_RATE, seconds),
                    "without": beside_a_flood(None, seconds),
                    "policed": spread([policed(*each, seconds // 2) for each in policers])}
    for name, result in results.items():
        print(f"  {name}: {result}")
    return results
