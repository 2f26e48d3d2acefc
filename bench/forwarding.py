"""64-byte client frames over 4,000 services on one core, beside dpdk-testpmd."""

from __future__ import annotations

import random
import re
import signal
import statistics
import time
from functools import partial
from typing import Callable

from bench import turns
from bench.measure import CORES, builds, shown, spread
from lab.frames import client_frame, data_frame, write_pcap
from lab.node import Node, Row
from lab.rows import provision
from lab.sandbox import Sandbox

SERVICES = 4000
SECONDS = 3
SLICES, SLICE_SECONDS = 10, 0.15  # for each build in one round of a comparison


def one_of_each(size: int = 64) -> dict[int, bytes]:
    """A client frame for each service, by its number, in a random order."""
    numbers = random.Random(1).sample(range(1, SERVICES + 1), SERVICES)
    return {n: client_frame(size, (0x8100, n)) for n in numbers}


def offered(direction: str) -> list[bytes]:
    return [frame if direction == "ingress" else data_frame(100_000 + n, 500_000 + n, frame)
            for n, frame in one_of_each().items()]


def source(sandbox: Sandbox, frames: list[bytes]) -> str:
    """A device that offers the frames for ever."""
    return f"net_pcap0,rx_pcap={write_pcap(sandbox.folder / 'in.pcap', frames)},infinite_rx=1"


def forwarding_node(sandbox: Sandbox, direction: str, frames: list[bytes]) -> Node:
    devices = {name: f"net_null{i},no-rx=1" for i, name in enumerate("wpc")}
    devices["c" if direction == "ingress" else "w"] = source(sandbox, frames)
    return Node(sandbox, "a", sandbox.namespace("a"), {
        "dataplane": {"cores": CORES[-1:], "poll": "busy"},
        "port": [{"name": name, "device": device} for name, device in devices.items()],
        **provision(SERVICES, lsp={"cc_interval": "off"})})


def counted_mpps(node: Node, port: str, counter: str, seconds: float) -> float:
    began, before = time.monotonic(), node.show("port", port)[counter]
    time.sleep(seconds)
    ended, after = time.monotonic(), node.show("port", port)[counter]
    return float(after - before) / (ended - began) / 1e6


def mpps(node: Node, direction: str, seconds: float) -> float:
    return counted_mpps(node, "w" if direction == "ingress" else "c", "tx_packets", seconds)


def of_pscd(direction: str) -> float:
    with Sandbox() as sandbox:
        node = forwarding_node(sandbox, direction, offered(direction))
        node.start()
        time.sleep(1)
        return mpps(node, direction, SECONDS)


def of_testpmd(frames: list[bytes], mode: str = "macswap") -> float:
    with Sandbox() as sandbox:
        process = sandbox.start(
            ["stdbuf", "-oL", "dpdk-testpmd", "-l", ",".join(map(str, CORES)), "--no-pci",
             "--no-huge", "-m512", "--no-shconf", "--no-telemetry",
             f"--vdev={source(sandbox, frames)}", "--vdev=net_null0,no-rx=1", "--",
             f"--forward-mode={mode}", "--total-num-mbufs=16383", "--burst=64", "--mbcache=512",
             "--no-flush-rx", "--stats-period=1"], "testpmd.log")
        time.sleep(SECONDS + 3)
        process.send_signal(signal.SIGINT)
        process.wait(20)
        rates = re.findall(r"Tx-pps: +(\d+)", (sandbox.folder / "testpmd.log").read_text())
        last = [int(rate) for rate in rates[1::2]][-SECONDS:]
        return sum(last) / len(last) / 1e6


def beside_testpmd(case: str, measure: Callable[[], float], frames: list[bytes],
                   quick: bool) -> Row:
    runs = [(measure(), of_testpmd(frames)) for _ in range(2 if quick else 7)]
    result = {"pscd_mpps": spread([own for own, _ in runs]),
              "testpmd_mpps": spread([peer for _, peer in runs]),
              "ratio": spread([own / peer for own, peer in runs])}
    print(f"  {case}: " + ", ".join(f"{name} {shown(result[name])}" for name in result))
    return result


def one_round(direction: str, number: int) -> dict[str, float]:
    """Starts both builds, and lets them run in alternating slices while the other is stopped.

    Each round has new processes, because the layout of a process's memory affects its speed.
    """
    with Sandbox() as one, Sandbox() as other:
        nodes = {name: forwarding_node(sandbox, direction, offered(direction))
                 for name, sandbox in zip(turns.order(number), (one, other))}
        for name, node in nodes.items():
            node.daemon = builds()[name]
            node.start()
            node.pause()
        rates: dict[str, list[float]] = {name: [] for name in nodes}
        for pair in range(SLICES):
            for name in turns.order(number + pair):
                nodes[name].resume()
                time.sleep(0.02)  # to fill the caches again
                rates[name].append(mpps(nodes[name], direction, SLICE_SECONDS))
                nodes[name].pause()
        return {name: statistics.fmean(values) for name, values in rates.items()}


def compare(quick: bool) -> Row:
    results: Row = {}
    for direction in ("ingress", "egress"):
        rounds = [one_round(direction, number) for number in range(2 if quick else 20)]
        results |= turns.report(direction, "Mpps", rounds)
    return results


def run(quick: bool) -> Row:
    results = {}
    for direction in ("ingress", "egress"):
        results[direction] = beside_testpmd(direction, partial(of_pscd, direction),
                                            offered(direction), quick)
    return results
