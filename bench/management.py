"""Protection during constant walks, scrapes and reloads, and the time that a walk takes."""

from __future__ import annotations

import threading
import time
from collections import Counter
from typing import Callable

from bench.measure import pin, shown, spread
from bench.pair import hold, switch_all
from lab.metrics import LISTEN, scrape
from lab.network import memif_nodes, start_together
from lab.node import Node, Row
from lab.rows import null_ports, provision
from lab.sandbox import Sandbox
from lab.snmp import LPS, Snmp

DOMAINS = 4096


def under_management(seconds: int, runs: int) -> Row:
    with Sandbox() as sandbox:
        a, z = memif_nodes(sandbox, provision(DOMAINS, services=False, wait_to_restore="0s"))
        pin(a, z)
        a.config["metrics"] = {"listen": LISTEN}
        snmp = Snmp(a)
        snmp.start()
        start_together(a, z)
        snmp.wait_ready()
        snmp.set((f"{LPS}.1.6.0", "x", "fe"))

        def reload() -> None:
            domain = a.config["domain"][0]
            domain["sd_threshold"] = 50 - domain.get("sd_threshold", 30)
            a.write()
            a.ctl("reload")

        done: Counter[str] = Counter()
        stop = threading.Event()

        def repeat(name: str, work: Callable[[], object]) -> None:
            while not stop.is_set():
                try:
                    work()
                    done[name] += 1
                except (RuntimeError, OSError):
                    done[f"failed {name}"] += 1

        chores = {"walks": lambda: snmp.walk(f"{LPS}.1.3.1.1"), "scrapes": lambda: scrape(a),
                  "reloads": reload}
        threads = [threading.Thread(target=repeat, args=chore) for chore in chores.items()]
        for thread in threads:
            thread.start()
        try:
            result = {"hold": hold(a, z, seconds), **switch_all(a, z, runs)}
        finally:
            stop.set()
            for thread in threads:
                thread.join()
        return {**result, **done}


def walk_and_return(count: int) -> tuple[float, float]:
    """Times a walk of the status table, and the subagent's connecting to a new snmpd."""
    with Sandbox() as sandbox:
        ports = null_ports("wp")
        node = Node(sandbox, "a", sandbox.namespace("a"),
                    {"port": ports, **provision(count, {"cc_interval": "off"}, services=False)})
        snmp = Snmp(node)
        snmp.start()
        node.start()
        snmp.wait_ready()
        began = time.monotonic()
        assert len(snmp.walk(f"{LPS}.1.3")) == 11 * count
        walked = time.monotonic() - began
        snmp.stop()
        node.expect("node", agentx_connected=False)
        began = time.monotonic()
        snmp.start()
        snmp.wait_ready()
        return walked, time.monotonic() - began


def run(quick: bool) -> Row:
    results = under_management(10 if quick else 60, 3 if quick else 7)
    print(f"  {results['hold']}; all switched in {shown(results['switch_ms'])} ms; "
          f"runs with a pause: {results['paused']}")
    pairs = [(walk_and_return(410), walk_and_return(4100)) for _ in range(1 if quick else 3)]
    growth = {"walk_s at 410": spread([few[0] for few, _ in pairs]),
              "walk_s at 4100": spread([many[0] for _, many in pairs]),
              "walk ratio": spread([many[0] / few[0] for few, many in pairs]),
              "reconnect_s": spread([each[1] for pair in pairs for each in pair])}
    for name, figure in growth.items():
        print(f"  {name}: {shown(figure)}")
    return {**results, **growth}
