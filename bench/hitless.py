"""What the client of a hitless service sees of cuts and of loss, with one path made longer."""

from __future__ import annotations

import random
import time
from collections import Counter
from typing import Any

from bench.measure import shown, spread, total
from lab.line import Line
from lab.network import ENDS, PATHS, Network, start_together
from lab.node import Node, Row
from lab.probe import Probe
from lab.rows import make_hitless, provision
from lab.sandbox import Sandbox

HARM = ("lost", "duplicates", "reordered")
INTERVAL_US = 100


def start(network: Network, hitless: bool = True, **keys: Any) -> tuple[list[Node], Probe]:
    rows = provision(wait_to_restore="0s")
    nodes = [network.node(end, make_hitless(rows, **keys) if hitless else rows) for end in ENDS]
    start_together(*nodes)
    probe = Probe(network, INTERVAL_US)
    probe.flowing(2000)
    return nodes, probe


def harm_in(reading: dict[str, Row]) -> Counter[str]:
    return Counter({kind: sum(seen[kind] for seen in reading.values()) for kind in HARM})


def linger() -> None:
    time.sleep(0.06 + random.random() / 50)


def cuts(skew_ms: int, count: int) -> Row:
    """Cuts and repairs the two paths in turn."""
    with Sandbox() as sandbox:
        network = Network(sandbox)
        line = Line(network, protection=skew_ms)
        nodes, probe = start(network)
        harm: Counter[str] = Counter()
        harmful = []
        for number in range(count):
            path = list(PATHS)[number % 2]
            line.read()
            network.cut(path)
            linger()
            network.heal(path)
            linger()
            reading = probe.flowing()
            harm.update(found := harm_in(reading))
            if any(found.values()):
                harmful.append({"path": path, **found, "line_late_us": line.read()["latest_us"]})
        return {"cuts": count, **{kind: harm[kind] for kind in HARM}, "harmful": harmful,
                "frames": sum(seen["last_sent"] for seen in probe.read().values()),
                "recovered": total("service", "recovered", *nodes),
                "skew_us": nodes[0].show("service", "s1")["skew_us"]}


def random_loss(frames: int) -> Row:
    with Sandbox() as sandbox:
        network = Network(sandbox)
        line = Line(network, 10, working=0, protection=3)
        nodes = [network.node(end, make_hitless(provision())) for end in ENDS]
        for node in nodes:
            node.start()
        time.sleep(1)
        probe = Probe(network, INTERVAL_US)
        harm: Counter[str] = Counter()
        for _ in range(frames // 10_000):
            harm.update(harm_in(probe.flowing(10_000)))
        probe.stop()
        time.sleep(0.2)
        sent = total("service", "rx_packets", *nodes)
        return {"frames": sent, "lost": sent - total("service", "tx_packets", *nodes),
                "lost_on_both": sum(line.read()["lost_twice"].values()),
                "duplicates": harm["duplicates"], "reordered": harm["reordered"],
                "counted_as_lost": total("service", "lost", *nodes)}


def delay_steps(equalize: bool, count: int) -> Row:
    """The change in the median delay from the 80 ms before a cut to the 80 ms after it."""
    with Sandbox() as sandbox:
        network = Network(sandbox)
        Line(network, protection=3)
        _, probe = start(network, equalize=equalize)

        def delays() -> list[int]:
            probe.read()
            time.sleep(0.08)
            return [seen["last_delay_us"] for seen in probe.read().values()]

        steps: dict[str, list[float]] = {path: [] for path in PATHS}
        for path in list(PATHS) * count:
            before = delays()
            network.cut(path)
            steps[path] += [abs(new - old) for old, new in zip(before, delays())]
            network.heal(path)
            time.sleep(0.3)
        return {path: spread(values) for path, values in steps.items()}


def planned_switches(count: int) -> Row:
    """Manual switches of a 1:1 domain, each with its way back."""
    with Sandbox() as sandbox:
        network = Network(sandbox)
        Line(network, protection=3)
        nodes, probe = start(network, hitless=False)
        harm: Counter[str] = Counter()
        for command in ("manual", "clear") * count:
            nodes[0].ctl("domain", "d1", command)
            linger()
            harm.update(harm_in(probe.flowing()))
        return {"switches": 2 * count, "switchovers": nodes[1].show("domain", "d1")["switchovers"],
                **{kind: harm[kind] for kind in HARM}}


def run(quick: bool) -> Row:
    results = {}
    for skew in (0, 3, 8):
        results[f"cuts with {skew} ms of skew"] = cuts(skew, 10 if quick else 200)
    results["10 % loss"] = random_loss(20_000 if quick else 200_000)
    results["planned switches in 1:1"] = planned_switches(5 if quick else 50)
    for name, result in results.items():
        print(f"  {name}: {result}")
    for name, equalize in (("with equalize", True), ("without equalize", False)):
        results[f"step in delay {name}"] = steps = delay_steps(equalize, 3 if quick else 20)
        for path, step in steps.items():
            print(f"  step in delay {name}, cutting {path}: {shown(step)} us")
    return results
