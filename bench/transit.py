"""64-byte frames over 4,000 swapped labels on one core, beside dpdk-testpmd."""

from __future__ import annotations

import time

from bench.forwarding import SECONDS, SERVICES, counted_mpps, of_testpmd, one_of_each, source
from bench.measure import CORES, shown, spread
from lab.frames import data_frame
from lab.node import Node, Row
from lab.sandbox import Sandbox


def offered() -> list[bytes]:
    return [data_frame(100_000 + n, 500_000 + n, frame)[:64] for n, frame in one_of_each().items()]


def transit_node(sandbox: Sandbox) -> Node:
    numbers = range(1, SERVICES + 1)
    return Node(sandbox, "a", sandbox.namespace("a"), {
        "dataplane": {"cores": CORES[-1:], "poll": "busy"},
        "port": [{"name": "w", "device": source(sandbox, offered())},
                 {"name": "p", "device": "net_null0,no-rx=1"}],
        "lsp": [{"name": f"{port}{n}", "port": port, "in_label": base + n, "out_label": base + n}
                for n in numbers for port, base in (("w", 100_000), ("p", 300_000))],
        "transit": [{"name": f"t{n}", "lsps": [f"w{n}", f"p{n}"]} for n in numbers]})


def of_pscd() -> float:
    with Sandbox() as sandbox:
        node = transit_node(sandbox)
        node.start()
        time.sleep(1)
        return counted_mpps(node, "p", "tx_packets", SECONDS)


def run(quick: bool) -> Row:
    runs = [{"pscd": of_pscd(), **{mode: of_testpmd(offered(), mode) for mode in ("macswap", "io")}}
            for _ in range(2 if quick else 7)]
    result = {f"{name}_mpps": spread([each[name] for each in runs]) for name in runs[0]}
    for mode in ("macswap", "io"):
        result[f"ratio_to_{mode}"] = spread([each["pscd"] / each[mode] for each in runs])
    for name, figure in result.items():
        print(f"  {name}: {shown(figure)}")
    return result
