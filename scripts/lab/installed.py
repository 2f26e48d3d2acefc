"""An installed copy of the build, and the network that its example programs expect."""

from __future__ import annotations

import os
import re
import subprocess
from pathlib import Path
from typing import Any

from lab.network import Network
from lab.node import Node
from lab.sandbox import BUILD, ROOT, run

EXAMPLES = "share/doc/pscd/examples"
RELEASE = "f170825"  # the first


def install(root: Path) -> Path:
    """Installs under `root`, makes the pkg-config files say so, and returns the prefix.

    If PSCD_INSTALLED names the prefix of some other installed copy, that one is used.
    """
    prefix = Path(os.environ.get("PSCD_INSTALLED") or root / "usr/local")
    if prefix.is_relative_to(root):
        run(["meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", root])
    for file in libraries(prefix).glob("pkgconfig/*.pc"):
        file.write_text(re.sub("^prefix=.*", f"prefix={prefix}", file.read_text()))
    return prefix


def has_release() -> bool:
    return subprocess.run(f"git cat-file -e {RELEASE}", shell=True, cwd=ROOT,
                          capture_output=True).returncode == 0


def needed(file: Path) -> set[str]:
    """The shared libraries that a file names, without the dynamic loader."""
    names = re.findall(r"\(NEEDED\).*\[(.*)\.so", run(["readelf", "-d", file]))
    return {name for name in names if not name.startswith("ld-")}


def libraries(prefix: Path) -> Path:
    return next(prefix.glob("lib/**/libpsc.so")).parent


def finding(prefix: Path) -> list[str]:
    """The words to put in front of a command, so that pkg-config finds this copy."""
    return ["env", f"PKG_CONFIG_PATH={libraries(prefix)}/pkgconfig"]


def flags(prefix: Path, library: str) -> list[str]:
    words = run([*finding(prefix), "pkg-config", "--cflags", "--libs", library]).split()
    return [*words, f"-Wl,-rpath,{libraries(prefix)}"]


def af_packet_options() -> list[str]:
    """DPDK's options for a program on the interfaces w, p and c."""
    return ["--no-pci", "--no-huge", "--no-shconf", "--no-telemetry", "-m128",
            *(f"--vdev=net_af_packet{i},iface={port}" for i, port in enumerate("wpc"))]


def far_end(network: Network, **domain: Any) -> Node:
    """Returns node z, not yet started, with the labels that the examples use."""
    return network.node("z", {
        "lsp": [{"name": port, "port": port, "in_label": label, "out_label": label,
                 "cc_interval": "100ms"} for port, label in (("w", 1001), ("p", 2001))],
        "domain": [{"name": "gold", "working": "w", "protection": "p", **domain}],
        "service": [{"name": "s", "domain": "gold", "port": "c", "in_label": 5001,
                     "out_label": 5001}]})


def address_hosts(network: Network) -> list[str]:
    """Puts the hosts in the example routers' two networks, and returns their MAC addresses."""
    macs = {"a": "02:00:00:00:00:0a", "z": "02:00:00:00:00:0b"}
    for end, own in (("a", "198.51.100"), ("z", "203.0.113")):
        network.hosts[end].ip(f"link set dev eth address {macs[end]}",
                              f"address add {own}.2/24 dev eth", f"route add default via {own}.1",
                              f"neighbor add {own}.1 lladdr 02:00:00:00:00:01 dev eth")
    return list(macs.values())
