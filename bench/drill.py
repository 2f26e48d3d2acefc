"""A drill's figure beside what a client measures of the same failure."""

from __future__ import annotations

import time

from bench.measure import long_gaps, shown, spread
from lab.network import ENDS, Network, start_together
from lab.node import Row
from lab.probe import Probe
from lab.rows import provision
from lab.sandbox import Sandbox


def of_type(kind: str, runs: int) -> Row:
    with Sandbox() as sandbox:
        network = Network(sandbox)
        a, z = (network.node(end, provision(type=kind)) for end in ENDS)
        start_together(a, z)
        probe = Probe(network, interval_us=100)
        figures: dict[str, list[float]] = {key: [] for key in (
            "outage_ms", "off_by_ms", "off_by_ms_with_a_pause", "history_over_ms", "takes_s")}
        for _ in range(runs):
            a.expect("lsp", cc="up", detection_us=9900)
            a.expect("domain", state="normal", heard=True, alarms=[])
            probe.flowing(200)
            gaps, counted = long_gaps(a, z), a.show("service", "s1")["unavailable_ms"]
            began = time.monotonic()
            [drill] = a.rows("drill", "domain", "d1")
            figures["takes_s"].append(time.monotonic() - began)
            client = max(row["longest_outage_us"] for row in probe.flowing().values()) / 1000
            paused = long_gaps(a, z) > gaps
            figures["outage_ms"].append(drill["outage_ms"])
            figures["off_by_ms" + "_with_a_pause" * paused].append(abs(drill["outage_ms"] - client))
            figures["history_over_ms"].append(
                a.show("service", "s1")["unavailable_ms"] - counted - client)
        result = {key: spread(values) for key, values in figures.items()}
        print(f"  {kind}: " + "; ".join(f"{key} {shown(each)}" for key, each in result.items()))
        return result


def run(quick: bool) -> Row:
    return {kind: of_type(kind, 10 if quick else 100) for kind in ("1:1", "1+1")}
