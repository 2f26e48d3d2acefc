"""Draws the results."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from matplotlib.figure import Figure

from bench.sessions import with_time_to_spare
from lab.node import Row

OURS, THEIRS = "#1f6fb2", "#8a8a8a"


def colour(name: str) -> str:
    return OURS if name.startswith("pscd") else THEIRS


def runs(axes: Any, rows: dict[str, Row], tint: Callable[[str], str] = colour) -> None:
    """One dot for each run, and a bar at the median."""
    for position, (name, figure) in enumerate(rows.items()):
        if not figure["runs"]:
            continue
        values = figure["values"]
        axes.plot(values, [position + (i % 7 - 3) / 25 for i in range(len(values))], "o",
                  color=tint(name), alpha=0.5, markersize=4)
        axes.plot([figure["median"]] * 2, [position - 0.25, position + 0.25], color="black")
        axes.annotate(f"{figure['median']:.1f}", (figure["median"], position - 0.28), ha="center")
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set_ylim(len(rows) - 0.5, -0.7)
    axes.set_xlim(left=0)


def outage(axes: Any, results: Row) -> None:
    runs(axes, {name: result["outage_ms"] for name, result in results.items()})
    axes.set_xlabel("Client outage at a silent cut (ms)")


def domains(axes: Any, results: Row) -> None:
    runs(axes, {f"{int(count):,} domains": row["switch_ms"] for count, row in results.items()},
         lambda _: OURS)
    axes.set_xlabel("From the cut to the last selector at either end (ms)")


def forwarding(axes: Any, results: Row) -> None:
    runs(axes, {f"{who}, {direction}": result[f"{who}_mpps"]
                for direction, result in results.items() for who in ("pscd", "testpmd")})
    axes.set_xlabel("64-byte frames on one core (Mpps)")


def sessions(axes: Any, results: Row) -> None:
    bars = {"BIRD": results["BIRD"]["held"], "pscd": with_time_to_spare(results["pscd"]),
            "pscd, saturated": results["pscd"]["held"]}
    axes.bar_label(axes.barh(list(bars), list(bars.values()),
                             color=[colour(name) for name in bars]), padding=3)
    axes.invert_yaxis()
    axes.set_xlabel("Sessions held at 3.3 ms x 3 over veth, one core each end")


def draw(results: Row, folder: Path) -> None:
    for plot in (outage, domains, forwarding, sessions):
        if plot.__name__ in results:
            figure = Figure(figsize=(7, 0.9 + 0.45 * (3 if plot is sessions else 4)),
                            layout="constrained")
            axes = figure.subplots()
            axes.spines[["top", "right"]].set_visible(False)
            plot(axes, results[plot.__name__])
            figure.savefig(folder / f"{plot.__name__}.png", dpi=110)
