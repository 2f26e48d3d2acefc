"""Runs bench/probe.cpp, which sends numbered frames both ways between the two hosts."""

from __future__ import annotations

import json
import subprocess
from typing import Any

from lab.network import MemifNetwork, Network
from lab.node import Row
from lab.ring import Ring
from lab.sandbox import BUILD, wait_for

PROBE = BUILD / "bench/probe"


def ask(process: subprocess.Popen[str]) -> Row:
    """Takes a reading from a program that answers each line with one of JSON."""
    assert process.stdin and process.stdout
    process.stdin.write("\n")
    process.stdin.flush()
    reading: Row = json.loads(process.stdout.readline())
    return reading


class Probe:
    def __init__(self, network: Network | MemifNetwork | Ring, interval_us: int = 1000,
                 vlans: int = 0, apart: bool = False) -> None:
        """With `apart`, each VLAN has streams of its own, named a1, z1, a2 and so on."""
        self.process = network.sandbox.start(
            [PROBE, *network.probe_arguments(), f"--interval-us={interval_us}", f"--vlans={vlans}",
             *(["--apart"] if apart else [])],
            "probe.log", stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def read(self) -> dict[str, Row]:
        """Returns, for each host, what has arrived there since the last reading."""
        reading: dict[str, Row] = ask(self.process)
        return reading

    def flowing(self, frames: int = 20) -> dict[str, Row]:
        """Waits for that many frames each way that are sent from now on, and adds up the counts."""
        totals: dict[str, Any] = self.read()
        last_sent = {end: row["last_sent"] for end, row in totals.items()}

        def arrived() -> bool:
            for end, row in self.read().items():
                for key, value in row.items():
                    so_far = totals[end][key]
                    highest = key.startswith(("last_", "longest_"))
                    totals[end][key] = max(so_far, value) if highest else so_far + value
            return all(totals[end]["last_received"] >= last + frames
                       for end, last in last_sent.items())

        wait_for(arrived, "client frames in both directions")
        return totals

    def stop(self) -> None:
        self.process.communicate()
