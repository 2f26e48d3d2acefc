"""What the history costs when 65,536 services fail together, again and again."""

from __future__ import annotations

import re
import sqlite3
import time
from contextlib import closing
from pathlib import Path

from bench import sections, turns
from bench.measure import resident_kib, shown, spread
from bench.pair import one_cut
from lab.node import PSCD, Node, Row
from lab.sandbox import Sandbox, wait_for

SERVICES = 65_536
FLAPS_AN_HOUR = 120


def started_pair(sandbox: Sandbox, daemon: Path = PSCD) -> tuple[Node, Node]:
    """Each service has a domain of its own, behind the checks of the two sections."""
    services: list[Row] = [
        {"name": f"s{n}", "domain": f"d{n}", "port": "c", "vlan": 1 + n // 4000,
         "inner_vlan": 1 + n % 4000, "in_label": 500_000 + n, "out_label": 500_000 + n}
        for n in range(1, SERVICES + 1)]
    return sections.started_pair(sandbox, SERVICES, services, daemon)


def on_protection(node: Node) -> int:
    return int(re.findall(r"(\d+) on protection", node.ctl("top", "1"))[0])


def history_mib(node: Node) -> float:
    return sum(file.stat().st_size for file in node.state_dir.glob("history.db*")) / 2 ** 20


def flap(a: Node, z: Node) -> float:
    """Returns the seconds from the cut until z has written all its history of it."""
    began = time.monotonic()
    a.ctl("port", "w", "mute")
    z.expect("domain", f"d{SERVICES}", active="protection")
    z.ctl("log", "p")  # which first writes all that is waiting
    taken = time.monotonic() - began
    wait_for(lambda: on_protection(a) == on_protection(z) == SERVICES, "the switch", 60)
    a.ctl("port", "w", "unmute")
    wait_for(lambda: on_protection(a) == on_protection(z) == 0, "the return", 60)
    return taken


def count(node: Node, query: str) -> int:
    """For a node that has stopped."""
    with closing(sqlite3.connect(node.state_dir / "history.db")) as database:
        return int(database.execute(query).fetchone()[0])


def after_a_month_away(node: Node) -> Row:
    """Every period of every service then has an outage, which is the most that they can take."""
    with closing(sqlite3.connect(node.state_dir / "history.db")) as database, database:
        database.execute(
            "UPDATE accounts SET opened_ns = 1, counted_until_ns = 1, down_since_ns = 0")
    (node.state_dir / "history.alive").write_text(f"{time.time_ns() - 32 * 86_400 * 10**9:020}\n")
    node.start()
    began = time.monotonic()
    mark = node.state_dir / "history.alive"
    wait_for(lambda: int(mark.read_text().split()[0]) > time.time_ns() - 10**10, "the history", 600)
    result = {"write_s": round(time.monotonic() - began, 1), "file_mib": round(history_mib(node))}
    node.stop()
    periods = count(node, "SELECT count(*) FROM periods")
    if periods < 127 * SERVICES:
        raise RuntimeError(f"only {periods} periods were written")
    return {**result, "periods": periods}


def run(quick: bool) -> Row:
    flaps = 10 if quick else FLAPS_AN_HOUR
    with Sandbox() as sandbox:
        a, z = started_pair(sandbox)
        sizes = {}
        times = []
        for done in range(flaps + 1):
            if done in (0, 1, 10, flaps // 2, flaps):
                sizes[str(done)] = {"memory_mib": resident_kib(z) // 1024,
                                    "file_mib": round(history_mib(z))}
                print(f"  after {done} flaps: {sizes[str(done)]}")
            if done < flaps:
                times.append(flap(a, z))
        ends = {}
        for node in (a, z):
            lost = node.rows("show", "core")[0]["events_dropped"]
            moves = sum(row["switchovers"] for row in node.rows("show", "domain"))
            node.stop()
            ends[node.name] = {
                "events_dropped": lost, "switchovers": moves,
                "switchovers_counted":
                    count(node, "SELECT sum(switchovers) FROM periods WHERE seconds = 900"),
                "fewest_outages": count(node, "SELECT min(outages) FROM accounts"),
                "mean_outage_ms": count(
                    node, "SELECT avg(length_ns) FROM outages WHERE cause LIKE 'working%'") / 1e6}
            print(f"  node {node.name}: {ends[node.name]}")
        fullest = after_a_month_away(z)
        print(f"  written after {shown(spread(times))} s\n  with every period in use: {fullest}")
        return {"flaps": flaps, "sizes": sizes, "ends": ends, "written_s": spread(times),
                "fullest": fullest}


def compare(quick: bool) -> Row:
    def switch_ms(daemon: Path) -> float:
        with Sandbox() as sandbox:
            a, z = started_pair(sandbox, daemon)
            return sorted(one_cut(a, z) for _ in range(3))[1]

    return turns.report(f"switching {SERVICES} services", "ms",
                        turns.in_pairs(switch_ms, 2 if quick else 8))
