"""How LMP and LDP scale, and what they cost protection."""

from __future__ import annotations

import time

from bench.measure import long_gaps, pin, resident_kib, shown, spread, total
from bench.pair import hold, settle, switch_all
from lab.network import join_for_signalling, memif_nodes, start_together
from lab.node import Node, Row
from lab.rows import provision, signal_services
from lab.sandbox import Sandbox


def joined(sandbox: Sandbox, rows: Row) -> tuple[Node, Node]:
    a, z = memif_nodes(sandbox, rows)
    pin(a, z)
    join_for_signalling(a, z)
    return a, z


def far_id(node: Node) -> str:
    return "192.0.2.2" if node.name == "a" else "192.0.2.1"


def add_te_links(a: Node, z: Node, count: int) -> None:
    """Gives each of the first domains a TE link. The LMP neighbour is not yet enabled."""
    for node in (a, z):
        node.config["lmp.neighbor"] = [{"id": far_id(node), "address": far_id(node),
                                        "enabled": False}]
        node.config["te_link"] = [{"name": f"t{n}", "domain": f"d{n}", "lmp_neighbor": far_id(node)}
                                  for n in range(1, count + 1)]


def start_lmp(a: Node, z: Node, count: int) -> float:
    """The seconds until every link is verified and up at both ends."""
    began = time.monotonic()
    for node in (a, z):
        node.ctl("change", "lmp-neighbor", far_id(node), "enabled=true")
    for node in (a, z):
        node.expect("lmp", te_links_up=count, seconds=60)
    return time.monotonic() - began


def lmp_once(count: int) -> Row:
    with Sandbox() as sandbox:
        a, z = joined(sandbox, provision(count, services=False))
        add_te_links(a, z, count)
        start_together(a, z)
        before = resident_kib(a)
        seconds = start_lmp(a, z, count)
        return {"seconds": seconds, "kib": resident_kib(a) - before}


def run_lmp(quick: bool) -> Row:
    results: Row = {}
    for count in (100, 1000):
        runs = [lmp_once(count) for _ in range(1 if quick else 5)]
        for key in ("seconds", "kib"):
            results[f"{key} at {count}"] = spread([each[key] for each in runs])
            print(f"  {key} at {count}: {shown(results[f'{key} at {count}'])}")
    with Sandbox() as sandbox:
        a, z = joined(sandbox, provision(4096, services=False, wait_to_restore="0s"))
        add_te_links(a, z, 1000)
        start_together(a, z)
        for name in ("without", "with"):
            if name == "with":
                start_lmp(a, z, 1000)
            results[name] = {"hold": hold(a, z, 5 if quick else 20),
                             **switch_all(a, z, 3 if quick else 7)}
            print(f"  {name} LMP: {results[name]['hold']}; {shown(results[name]['switch_ms'])} ms")
    return results


def ldp_once(count: int) -> Row:
    with Sandbox() as sandbox:
        a, z = joined(sandbox, provision(count))
        for node in (a, z):
            signal_services(node, far_id(node))
            node.config["ldp.peer"] = [{"address": far_id(node), "enabled": False}]
        start_together(a, z)
        settle(a, z)
        switches, gaps = total("domain", "switchovers", a, z), long_gaps(a, z)
        began = time.monotonic()
        for node in (a, z):
            node.ctl("change", "ldp-peer", far_id(node), "enabled=true")
        for node in (a, z):
            node.expect("ldp", pseudowires=count)
        for node in (a, z):
            node.expect("service", up=True)
        return {"seconds": time.monotonic() - began, "pauses": long_gaps(a, z) - gaps,
                "false_switches": total("domain", "switchovers", a, z) - switches}


def run_ldp(quick: bool) -> Row:
    runs = [ldp_once(4000) for _ in range(1 if quick else 5)]
    results = {"seconds": spread([each["seconds"] for each in runs]),
               **{key: sum(each[key] for each in runs) for key in ("false_switches", "pauses")}}
    print(f"  4000 pseudowires: {results}")
    return results
