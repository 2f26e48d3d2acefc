"""Debian's FRR as an LDP peer, in a namespace."""

from __future__ import annotations

import json
import shutil
import subprocess
from typing import Any

from lab.sandbox import Namespace, Sandbox, run, stop, wait_for


class Frr:
    """It has the pseudowire 1 to `peer`, and with `link` also sends Hellos on that interface."""

    def __init__(self, sandbox: Sandbox, namespace: Namespace, own: str, peer: str,
                 password: str | None = None, link: str | None = None) -> None:
        self.sandbox = sandbox
        self.namespace = namespace
        self.folder = sandbox.folder / "frr"
        self.folder.mkdir()
        shutil.chown(self.folder, "frr", "frr")
        sandbox.folder.chmod(0o711)
        self.ldpd: subprocess.Popen[str] | None = None
        namespace.ip("tuntap add mpw0 mode tap", "link set dev mpw0 up")
        lines = ["mpls ldp", f"router-id {own}",
                 f"neighbor {peer} password {password}" if password else "",
                 "address-family ipv4", f"discovery transport-address {own}",
                 f"interface {link}\nexit" if link else "", "exit-address-family", "exit",
                 "l2vpn customer type vpls", "member pseudowire mpw0", f"neighbor lsr-id {peer}",
                 "pw-id 1"]
        (self.folder / "ldpd.conf").write_text("\n".join(lines) + "\n")
        (self.folder / "zebra.conf").touch()
        (self.folder / "vtysh.conf").touch()
        self._daemon("zebra")
        wait_for((self.folder / "zserv").exists, "zebra")

    def _daemon(self, name: str, *words: str) -> subprocess.Popen[str]:
        return self.sandbox.start(self.namespace.command(
            f"/usr/lib/frr/{name}", "-P", "0", "--vty_socket", self.folder, "--log", "stdout",
            "-z", self.folder / "zserv", "-f", self.folder / f"{name}.conf",
            "-i", self.folder / f"{name}.pid", *words), f"{name}.log")

    def start(self) -> None:
        self.ldpd = self._daemon("ldpd", "--ctl_socket", str(self.folder))

    def stop(self) -> None:
        if self.ldpd:
            stop(self.ldpd)

    def command(self, *lines: str) -> str:
        return run(["vtysh", "--vty_socket", self.folder, "--config_dir", self.folder, "-d", "ldpd",
                    *(word for line in lines for word in ("-c", line))])

    def show(self, what: str) -> Any:
        return json.loads(self.command(f"show {what} json"))

    def change_pseudowire(self, line: str) -> None:
        self.command("configure terminal", "l2vpn customer type vpls", "member pseudowire mpw0",
                     line)
