"""Checks which folders of the product use which.

A folder uses another if one of its files includes a header from there, or declares a class that is
defined there. Every directory is a folder of its own, so a parent and its child are two.
"""

from __future__ import annotations

import os
import re
import sys
from collections import defaultdict, deque
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

# Each may use only those before it.
LAYERS = ("base", "engine", "fastpath", "control", "mib", "api", "apps")
# These folders of control/ serve every feature, so they must not know any.
FEATURELESS = ("model", "node", "serve")
FEATURES = ("protection", "arp", "service", "transit", "ping", "te", "lmp", "ldp", "drain", "drill")

_INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*["<]([^">]+)[">]', re.M)
_NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\\n])*"|(?<!\w)'(?:\\.|[^'\\\n])+'""",
    re.S)
_SCOPES = re.compile(
    r"""\bnamespace\s*(?P<namespace>[\w:]*)\s*\{
      | (?P<friend>\bfriend\s+)? \b(?:enum\s+)?(?:class|struct|union)\s+
        (?:alignas\([^)]*\)\s*|\[\[.*?\]\]\s*)* (?P<name>\w+(?:::\w+)*)
        \s*(?:final\s*)?(?::[^;{}]*)?(?P<end>[;{])
      | [{}]""", re.X)


@dataclass(frozen=True)
class Use:
    file: Path
    used: Path
    how: str

    def __str__(self) -> str:
        return f"{self.file} {self.how}"


def classes(text: str) -> Iterator[tuple[bool, list[str]]]:
    """For each class that the text names: whether it is defined here, and its full name.

    A friend may be in any scope around its declaration, so it has several, the innermost first.
    """
    scopes: list[str] = []
    for found in _SCOPES.finditer(_NOT_CODE.sub(" ", text)):
        if name := found["name"]:
            depths = range(len(scopes), -1, -1) if found["friend"] else [len(scopes)]
            yield found["end"] == "{", ["::".join(filter(None, [*scopes[:depth], name]))
                                        for depth in depths]
        if found[0] == "}":
            del scopes[-1:]
        elif found["namespace"] == "":
            scopes.append("(anonymous)")
        elif found[0].endswith("{"):
            scopes.append(name or found["namespace"] or "")


def uses_in(root: Path) -> list[Use]:
    texts = {path.relative_to(root): path.read_text()
             for layer in LAYERS for path in sorted((root / layer).rglob("*"))
             if path.suffix in (".hpp", ".cpp", ".h", ".c")}
    named = {file: list(classes(text)) for file, text in texts.items()}
    homes: defaultdict[str, list[Path]] = defaultdict(list)
    for file in texts:
        for defined, names in named[file]:
            if defined:
                homes[names[0]].append(file)

    uses = []
    for file, text in texts.items():
        for header in _INCLUDE.findall(text):
            places = (Path(os.path.normpath(file.parent / header)), Path(header))
            if used := next((place for place in places if place in texts), None):
                uses.append(Use(file, used, f"includes {used}"))
        for defined, names in named[file]:
            name = next((name for name in names if name in homes), None)
            # An installed C header has opaque handles, and needs nothing of what they point to.
            if name and not defined and file not in homes[name] and file.suffix != ".h":
                uses += [Use(file, home, f"declares {name} of {home}") for home in homes[name]]
    return [use for use in uses if use.file.parent != use.used.parent]


def upward_uses(uses: list[Use]) -> list[str]:
    return [f"{use.file.parts[0]}/ must not use {use.used.parts[0]}/: {use}" for use in uses
            if LAYERS.index(use.used.parts[0]) > LAYERS.index(use.file.parts[0])]


def uses_of_features(uses: list[Use]) -> list[str]:
    def is_in(file: Path, folders: tuple[str, ...]) -> bool:
        return any(file.is_relative_to(f"control/{folder}") for folder in folders)

    return [f"{use.file.parent}/ must not know a feature: {use}" for use in uses
            if is_in(use.file, FEATURELESS) and is_in(use.used, FEATURES)]


def cycles(uses: list[Use]) -> list[str]:
    """Describes the shortest cycle through each folder that is in one."""
    edges: defaultdict[Path, dict[Path, Use]] = defaultdict(dict)
    for use in uses:
        edges[use.file.parent].setdefault(use.used.parent, use)
    found: dict[frozenset[Use], list[Use]] = {}
    for start in sorted(edges):
        routes, seen = deque([use] for use in edges[start].values()), set()
        while routes:
            route = routes.popleft()
            reached = route[-1].used.parent
            if reached == start:
                found.setdefault(frozenset(route), route)
                break
            if reached not in seen:
                seen.add(reached)
                routes.extend([*route, use] for use in edges[reached].values())
    return ["a cycle between folders:" + "".join(f"\n  {use}" for use in route)
            for route in found.values()]


def problems(root: Path) -> list[str]:
    uses = uses_in(root)
    return [*upward_uses(uses), *uses_of_features(uses), *cycles(uses)]


if __name__ == "__main__":
    sys.exit("\n".join(problems(Path.cwd())) or 0)
