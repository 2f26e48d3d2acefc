"""Runs the benchmarks beside their peers. Keep the machine otherwise idle."""

from __future__ import annotations

import argparse
import json
import os
import platform
import re
from functools import partial
from pathlib import Path
from typing import Callable

from bench import (domains, drill, features, forwarding, heartbeats, history, hitless, loaded,
                   management, merging, outage, overload, pauses, plots, restart, sections,
                   sessions, shared_line, signalling, size, transit)
from bench.measure import compare_with
from lab.node import Row
from lab.sandbox import BUILD, exit_on_signals, run


def google_benchmark(program: str, quick: bool) -> Row:
    output = run([BUILD / "bench" / program, "--benchmark_format=json", "--benchmark_min_time=0.1",
                  f"--benchmark_repetitions={2 if quick else 7}"])
    rows = json.loads(output)["benchmarks"]
    for row in rows:
        if row.get("error_occurred"):
            raise RuntimeError(f"{row['run_name']}: {row['error_message']}")
    results = {row["run_name"]: round(row.get("ns", row["cpu_time"]), 1)
               for row in rows if row.get("aggregate_name") == "median"}
    for name, nanoseconds in results.items():
        print(f"  {name}: {nanoseconds} ns")
    return results


def machine() -> Row:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {"cpu": models[0] if models else platform.machine(), "cores": os.cpu_count(),
            "linux": platform.release().split("-")[0],
            "dpdk": run(["pkg-config", "--modversion", "libdpdk"]).strip()}


def main() -> None:
    benchmarks: dict[str, Callable[[bool], Row]] = {
        "outage": outage.run, "domains": domains.run, "sessions": sessions.run,
        "forwarding": forwarding.run, "size": size.run,
        **{name: partial(google_benchmark, name) for name in ("micro", "core", "library")},
        "management": management.run, "lmp": signalling.run_lmp, "ldp": signalling.run_ldp,
        "restart": restart.run, "hitless": hitless.run, "merging": merging.run,
        "loaded": loaded.run, "pauses": pauses.run, "features": features.run,
        "line": shared_line.run, "sections": sections.run, "transit": transit.run,
        "heartbeats": heartbeats.run, "history": history.run, "drill": drill.run,
        "overload": lambda quick: overload.run(quick, options.overload_seconds),
        "hour": lambda quick: overload.run(quick, 3600, ("memif",))}
    comparisons = {"forwarding": forwarding.compare, "domains": domains.compare,
                   "loaded": loaded.compare, "heartbeats": heartbeats.compare,
                   "history": history.compare}
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME",
                        help=f"any of {', '.join(benchmarks)}; all but hour by default")
    parser.add_argument("--quick", action="store_true", help="fewer and shorter runs")
    parser.add_argument("--overload-seconds", type=int, default=60, metavar="N")
    parser.add_argument("--baseline", type=Path, metavar="PSCD",
                        help="another build's daemon to measure in turns with this one; "
                             "forwarding, domains, heartbeats, history and loaded then give only "
                             "the ratio between the two, and outage, pauses and restart give the "
                             "figures of both")
    parser.add_argument("--output", type=Path, default=BUILD / "results", metavar="FOLDER",
                        help="for results.json and the plots; figures not run again are kept")
    options = parser.parse_args()
    if unknown := set(options.names) - set(benchmarks):
        parser.error(f"no benchmark is named {unknown.pop()}")
    if options.baseline:
        compare_with(options.baseline)
    exit_on_signals()

    options.output.mkdir(parents=True, exist_ok=True)
    file = options.output / "results.json"
    results = json.loads(file.read_text()) if file.exists() else {}
    results["machine"] = machine()
    for name in options.names or [name for name in benchmarks if name != "hour"]:
        print(name)
        if options.baseline and name in comparisons:
            results[f"{name} against the baseline"] = comparisons[name](options.quick)
        else:
            results[name] = benchmarks[name](options.quick)
        text = json.dumps(results, indent=1)
        file.write_text(re.sub(r"(?<=[\d\[,])\n +(?=[-\d\]])", " ", text) + "\n")
    plots.draw(results, options.output)
    print(f"Results and plots are in {options.output}")


if __name__ == "__main__":
    main()
