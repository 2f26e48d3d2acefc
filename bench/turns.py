"""Compares this build with a baseline, in turns that are short enough to share the machine's noise.

Each pair of turns gives one ratio, this build's figure over the baseline's.
"""

from __future__ import annotations

import math
import statistics
from pathlib import Path
from typing import Callable, Sequence

from bench.measure import builds, spread
from lab.node import Row


def order(pair: int) -> list[str]:
    """The builds take it in turns to go first, so that a drift in speed favours neither."""
    return ["pscd", "baseline"] if pair % 2 == 0 else ["baseline", "pscd"]


def in_pairs(measure: Callable[[Path], float], count: int) -> list[dict[str, float]]:
    """A turn that times out is reported, and counts as endless against its build."""
    def turn(name: str) -> float:
        try:
            return measure(builds()[name])
        except TimeoutError as late:
            print(f"  a turn of {name} timed out: {late}"[:160])
            return math.inf

    pairs = [{name: turn(name) for name in order(pair)} for pair in range(count)]
    return [pair for pair in pairs if min(pair.values()) < math.inf]


def median_interval(values: Sequence[float]) -> list[float] | None:
    """A 95 % confidence interval of the median, by the sign test. It needs at least six values."""
    count = len(values)
    outside = [rank for rank in range(count // 2)
               if sum(math.comb(count, below) for below in range(rank + 1)) <= 0.025 * 2 ** count]
    ordered = sorted(values)
    return [ordered[outside[-1]], ordered[-1 - outside[-1]]] if outside else None


def report(case: str, unit: str, pairs: list[dict[str, float]]) -> Row:
    if not pairs:
        raise RuntimeError(f"{case}: neither build finished a turn")
    ratios = [pair["pscd"] / pair["baseline"] for pair in pairs]
    interval = median_interval(ratios)
    figures = {name: spread([pair[name] for pair in pairs]) for name in builds()}
    print(f"  {case}: pscd {figures['pscd']['median']:.2f} {unit}, "
          f"baseline {figures['baseline']['median']:.2f} {unit}\n"
          f"    ratio {statistics.median(ratios):.3f}"
          + (", 95 % interval {:.3f} to {:.3f}".format(*interval) if interval else "")
          + f", range {min(ratios):.3f} to {max(ratios):.3f}, {len(pairs)} pairs")
    return {case: {**figures, "unit": unit, "ratio": spread(ratios), "interval": interval}}
