"""Continuity sessions at 3.3 ms x 3 that one core holds over veth, beside BIRD."""

from __future__ import annotations

import time
from typing import Callable

from bench.measure import longest_gap_ms, pin, total
from bench.peers import Bird
from lab.network import ENDS, Network, start_together
from lab.node import Row
from lab.rows import provision
from lab.sandbox import Sandbox, wait_for

STEPS = [64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072]
TRIES = 3  # A number of sessions is held if most of these tries have no failure.
SATURATED = 0.85  # This load is the limit, since a worker sleeps an eighth of the time.


def of_pscd(network: Network, sessions: int, seconds: int) -> Row:
    nodes = [network.node(end, provision(sessions // 2, services=False)) for end in ENDS]
    pin(*nodes)
    start_together(*nodes)
    time.sleep(1)
    before = total("lsp", "signal_failures", *nodes)
    time.sleep(seconds)
    return {"load": round(nodes[0].rows("show", "core")[0]["load"], 2),
            "failures": total("lsp", "signal_failures", *nodes) - before,
            "longest_pause_ms": longest_gap_ms(*nodes)}


def of_bird(network: Network, sessions: int, seconds: int) -> Row:
    birds = [Bird(network, end, sessions) for end in ENDS]
    wait_for(lambda: all(bird.sessions_up() == sessions for bird in birds), "BIRD's sessions")
    time.sleep(1)
    before, cpu = sum(bird.failures() for bird in birds), birds[0].cpu_seconds()
    time.sleep(seconds)
    return {"load": round((birds[0].cpu_seconds() - cpu) / seconds, 2),
            "failures": sum(bird.failures() for bird in birds) - before}


def climb(trial: Callable[[Network, int, int], Row], steps: list[int], seconds: int) -> Row:
    held, tried = 0, {}
    for sessions in steps:
        runs: list[Row] = []
        clean = 0
        while max(clean, len(runs) - clean) <= TRIES // 2:
            with Sandbox() as sandbox:
                try:
                    runs.append(trial(Network(sandbox), sessions, seconds))
                except TimeoutError:
                    runs.append({"failures": None})  # The sessions were never all up at once.
            clean += runs[-1]["failures"] == 0
        tried[str(sessions)] = runs
        print(f"    {sessions}: {runs}")
        if clean <= TRIES // 2:
            break
        held = sessions
    return {"held": held, "seconds": seconds, "steps": tried}


def with_time_to_spare(result: Row) -> int:
    """The most sessions held by a core that was not saturated."""
    return max((int(step) for step, runs in result["steps"].items() if int(step) <= result["held"]
                and all(run.get("load", 1) < SATURATED for run in runs)), default=0)


def run(quick: bool) -> Row:
    seconds = 5 if quick else 15
    print("  BIRD")
    bird = climb(of_bird, STEPS, seconds)
    print("  pscd")
    pscd = climb(of_pscd, [step for step in STEPS if step >= 4 * bird["held"]], seconds)
    print(f"  held: pscd {pscd['held']} ({with_time_to_spare(pscd)} with time to spare), "
          f"BIRD {bird['held']}")
    return {"pscd": pscd, "BIRD": bird}
