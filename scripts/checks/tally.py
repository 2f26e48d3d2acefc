"""Adds up a folder of results, says what failed and what was skipped, and fails if anything did.

Each step NAME has left its exit status in NAME.status, and perhaps a JUnit report in NAME.xml.
"""

from __future__ import annotations

import re
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree


@dataclass
class Tally:
    passed: int = 0
    failed: list[str] = field(default_factory=list)
    # For each reason, how many cases of each file or suite it made us skip.
    skipped: dict[str, Counter[str]] = field(default_factory=dict)

    def add_case(self, step: str, case: ElementTree.Element) -> None:
        group = case.get("classname", "").rpartition(".")[2] or step
        if case.find("failure") is not None or case.find("error") is not None:
            self.failed.append(f"{step}: {group}.{case.get('name')}")
        elif (skip := case.find("skipped")) is not None:
            # GoogleTest puts the file and the line before the reason.
            reason = re.sub(r"^\S+:\d+\s+", "", skip.get("message", "")).strip()
            self.skipped.setdefault(reason, Counter())[group] += 1
        else:
            self.passed += 1

    def add_step(self, status: Path) -> None:
        """A step without a report is one case, and so is a failure that its report lacks."""
        report, failed_before = status.with_suffix(".xml"), len(self.failed)
        succeeded = status.read_text().strip() == "0"
        try:
            for case in ElementTree.parse(report).iter("testcase"):
                self.add_case(status.stem, case)
        except FileNotFoundError:
            self.passed += succeeded
        except ElementTree.ParseError:
            succeeded = False
        if not succeeded and len(self.failed) == failed_before:
            self.failed.append(status.stem)

    def lines(self) -> list[str]:
        lines = []
        for reason, groups in self.skipped.items():
            where = ", ".join(f"{name} ({count})" for name, count in sorted(groups.items()))
            lines += [f"{groups.total()} skipped: {reason}", f"  {where}"]
        return [*lines, *(f"FAILED: {name}" for name in self.failed),
                f"{self.passed} passed, {len(self.failed)} failed"]


def tally_of(folder: Path) -> Tally:
    tally = Tally()
    for status in sorted(folder.glob("*.status")):
        tally.add_step(status)
    return tally


if __name__ == "__main__":
    total = tally_of(Path(sys.argv[1]))
    print("\n".join(total.lines()))
    sys.exit(1 if total.failed else 0)
