"""Debian's snmpd and snmptrapd beside a node, on the loopback of its namespace."""

from __future__ import annotations

import re
import socket
import subprocess
from itertools import takewhile

from lab.node import Node
from lab.sandbox import free_port, stop, wait_for

OAM_ID, LPS = ".1.3.6.1.2.1.10.166.21", ".1.3.6.1.2.1.10.166.22"
TE_LINK, LMP = ".1.3.6.1.2.1.10.200", ".1.3.6.1.2.1.10.227"
LDP, LDP_GENERIC = ".1.3.6.1.2.1.10.166.4", ".1.3.6.1.2.1.10.166.7"
IF_ENTRY, IF_X_ENTRY = ".1.3.6.1.2.1.2.2.1", ".1.3.6.1.2.1.31.1.1.1"
IF_STACK_STATUS = ".1.3.6.1.2.1.31.1.2.1.3"

Assignment = tuple[str, str, object]  # an OID, snmpset's letter for the type, and a value


class Refused(RuntimeError):
    def __init__(self, said: str) -> None:
        super().__init__(said)
        self.reason = "".join(re.findall(r"Reason: \(?(\w+)", said))
        self.oid = "".join(re.findall(r"Failed object: (\S+)", said))


class Snmp:
    """Making one adds [snmp] to the node's configuration. start() then runs snmpd."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.folder = node.sandbox.folder / f"{node.name}.snmp"
        self.folder.mkdir()
        self.agent, self.receiver = (f"127.0.0.1:{free_port(socket.SOCK_DGRAM)}" for _ in range(2))
        self.env = ["env", "MIBS=", f"SNMP_PERSISTENT_DIR={self.folder}",
                    f"SNMPCONFPATH={self.folder}"]
        self.process: subprocess.Popen[str] | None = None
        node.config["snmp"] = {"agentx": str(self.folder / "agentx")}
        self.config = self.folder / "master"
        self.config.write_text(
            f"agentaddress udp:{self.agent}\nmaster agentx\nagentXSocket {self.folder}/agentx\n"
            f"rwcommunity lab 127.0.0.1\ntrap2sink {self.receiver} lab\n")

    def _daemon(self, name: str, *words: str) -> subprocess.Popen[str]:
        command = self.node.namespace.command(*self.env, name, "-f", "-Lo", "-C", *words)
        return self.node.sandbox.start(command, f"{self.node.name}.{name}.log")

    def start(self) -> None:
        self.process = self._daemon("snmpd", "-c", str(self.config), "-I", "-smux")
        wait_for((self.folder / "agentx").exists, "snmpd")

    def stop(self) -> None:
        if self.process:
            stop(self.process)

    def wait_ready(self) -> None:
        self.node.expect("node", agentx_connected=True)

    def command(self, tool: str, *words: str) -> list[str]:
        """The command line of an SNMP tool. Options come first in `words`, each as one word."""
        options = list(takewhile(lambda word: word.startswith("-"), words))
        command = self.node.namespace.command(*self.env, tool, "-v2c", "-clab", "-t10", "-r0",
                                              *options, self.agent, *words[len(options):])
        return [str(word) for word in command]

    def run(self, tool: str, *words: str) -> str:
        done = subprocess.run(self.command(tool, *words), capture_output=True, text=True,
                              errors="replace", timeout=300)
        if done.returncode != 0:
            raise Refused(done.stderr)
        return done.stdout

    def _values(self, tool: str, *words: str) -> dict[str, str]:
        pairs = re.findall(r"^(\.[\d.]+) = (.*)$", self.run(tool, "-OnQte", *words), re.M)
        return {oid: value.strip('" ') for oid, value in pairs}

    def get(self, oid: str) -> str:
        return self._values("snmpget", oid)[oid]

    def octets(self, oid: str) -> bytes:
        return bytes.fromhex(self._values("snmpget", "-Ox", oid)[oid])

    def walk(self, oid: str) -> dict[str, str]:
        """Returns the values below `oid`, each under the part of its name that follows `oid`."""
        return {name[len(oid) + 1:]: value
                for name, value in self._values("snmpbulkwalk", oid).items() if name != oid}

    def set(self, *assignments: Assignment) -> None:
        self.run("snmpset", "-On", *(str(part) for each in assignments for part in each))

    def listen(self) -> None:
        config = self.folder / "receiver"
        config.write_text("disableAuthorization yes\n[snmp] serverRecvBuf 4000000\n")
        self._daemon("snmptrapd", "-c", str(config), "-n", "-X", "-OnQx", "-F", "trap\t%v\n",
                     f"udp:{self.receiver}")
        wait_for(lambda: "NET-SNMP" in self._received(), "snmptrapd")

    def _received(self) -> str:
        return (self.node.sandbox.folder / f"{self.node.name}.snmptrapd.log").read_text()

    def traps(self, oid: str) -> list[dict[str, str]]:
        """The objects of each trap of that kind so far. Strings are in hexadecimal."""
        lines = re.findall(r"^trap\t(.*)\n", self._received(), re.M)
        pairs = [re.findall(r'(\.[\d.]+) = "?([^\t"]*?) ?"?(?:\t|$)', line) for line in lines]
        return [dict(each[2:]) for each in pairs if each[1][1] == oid]
