"""The ring of examples/ring, with a bridge on each link in which frames can be made to vanish.

    host --- a --- b
             |     |
             d --- c --- host
"""

from __future__ import annotations

import tomllib

from lab.network import add_link
from lab.node import Node
from lab.sandbox import ROOT, Sandbox, wait_for

LINKS = ("ab", "bc", "cd", "da")  # each from a port `east` to a port `west`


class Ring:
    def __init__(self, sandbox: Sandbox, interval_us: int) -> None:
        self.sandbox = sandbox
        self.interval_us = interval_us
        self.middle = sandbox.namespace("middle")
        self.hosts = {end: sandbox.namespace(f"host-{end}") for end in "ac"}
        self.nodes = {name: self._node(name) for name in "abcd"}
        for end, host in self.hosts.items():
            self.nodes[end].namespace.join("eth3", host, "eth")
        for link in LINKS:
            for name, interface in zip(link, ("eth1", "eth2")):
                self.nodes[name].namespace.join(interface, self.middle, f"{link}-{name}",
                                                "mtu 1600")
            add_link(self.middle, f"link-{link}", [f"{link}-{name}" for name in link])
        wait_for(lambda: self.middle.run("bridge", "link").count("forwarding") == 8, "the bridges")

    def _node(self, name: str) -> Node:
        text = (ROOT / f"examples/ring/{name}.toml").read_text()
        config = tomllib.loads(text.replace("3.3ms", f"{self.interval_us}us"))
        identity = config.pop("node")
        node = Node(self.sandbox, name, self.sandbox.namespace(name), config)
        node.config["node"].update(identity)
        return node

    def start(self) -> None:
        for node in self.nodes.values():
            node.write()
            node.launch()
        for node in self.nodes.values():
            node.wait_ready()
        self.settle()

    def settle(self) -> None:
        """Returns once every section is checked at its configured rate.

        A check that has just come up keeps the 3 s of its starting rate for up to one interval.
        """
        for node in self.nodes.values():
            for port in ("east", "west"):
                node.expect("port", port, cc="up", sf=False, detection_us=3 * self.interval_us)
            node.expect("lsp", sf=False)

    def probe_arguments(self) -> list[str]:
        return [*(host.path for host in self.hosts.values()), "eth"]

    def cut(self, link: str, sender: str | None = None) -> None:
        """Drops all that `sender`, or both nodes, send on a link. The carrier stays."""
        self.middle.run("nft", "; ".join(f"add rule netdev faults {link}-{name} drop"
                                         for name in sender or link))

    def heal(self, link: str) -> None:
        self.middle.run("nft", "; ".join(f"flush chain netdev faults {link}-{name}"
                                         for name in link))
