"""How memory, start-up and `show domain` grow with the number of domains."""

from __future__ import annotations

import time

from bench.measure import resident_kib, shown, spread
from lab.node import Node, Row
from lab.rows import null_ports, provision
from lab.sandbox import Sandbox

SIZES = (6553, 65_530)


def once(count: int) -> Row:
    with Sandbox() as sandbox:
        ports = null_ports()
        node = Node(sandbox, "a", sandbox.namespace("a"),
                    {"port": ports, **provision(count, services=False)})
        node.write()
        began = time.monotonic()
        node.launch()
        node.wait_ready()
        ready = time.monotonic()
        kib = resident_kib(node)
        asked = time.monotonic()
        node.ctl("show", "domain")
        return {"start_s": ready - began, "show_s": time.monotonic() - asked, "kib": kib}


def run(quick: bool) -> Row:
    runs = [[once(count) for count in SIZES] for _ in range(1 if quick else 5)]
    results: Row = {f"{key} at {count}": spread([pair[i][key] for pair in runs])
                    for key in ("start_s", "show_s") for i, count in enumerate(SIZES)}
    for key in ("start_s", "show_s"):
        results[f"{key} ratio"] = spread([many[key] / few[key] for few, many in runs])
    results["kib_per_domain"] = spread([(many["kib"] - few["kib"]) / (SIZES[1] - SIZES[0])
                                        for few, many in runs])
    for name, figure in results.items():
        print(f"  {name}: {shown(figure)}")
    return results
