"""The topologies that two nodes run in.

    host a      node a       middle       node z      host z
               w ------ [ working ] ------ w
    eth ----- c                              c ----- eth
               p ---- [ protection ] ----- p
"""

from __future__ import annotations

from lab.frames import write_pcap
from lab.node import Node, Row
from lab.sandbox import Namespace, Sandbox, wait_for

ENDS = ("a", "z")
PATHS = {"working": "w", "protection": "p"}


def add_link(middle: Namespace, name: str, sides: list[str]) -> None:
    """Bridges two interfaces, each with a chain of its name in which frames can be dropped."""
    middle.ip(f"link add name {name} up type bridge mcast_snooping 0",
              *(f"link set dev {side} master {name}" for side in sides))
    chains = "".join(f"chain {side} {{ type filter hook ingress device {side} priority 0; }}; "
                     for side in sides)
    middle.run("nft", f"table netdev faults {{ {chains} }}")


class Network:
    """Veths, and a bridge on each path in which frames can be made to vanish."""

    def __init__(self, sandbox: Sandbox, mtu: int = 1500, queues: int = 1) -> None:
        self.sandbox = sandbox
        self.middle = sandbox.namespace("middle")
        self.sites = {end: sandbox.namespace(end) for end in ENDS}
        self.hosts = {end: sandbox.namespace(f"host-{end}") for end in ENDS}
        many = f"numrxqueues {queues} numtxqueues {queues}"
        for end, site in self.sites.items():
            site.join("c", self.hosts[end], "eth", f"mtu {mtu} {many}")
            for port in PATHS.values():
                site.join(port, self.middle, f"{port}-{end}", f"mtu {mtu + 100} {many}")
        for path, port in PATHS.items():
            add_link(self.middle, path, [f"{port}-{end}" for end in ENDS])
        wait_for(lambda: self.middle.run("bridge", "link").count("forwarding") == 4, "the bridges")

    def node(self, end: str, rows: Row, driver: str | None = None) -> Node:
        ports = [{"name": name, "interface": name, "driver": driver} for name in "wpc"]
        return Node(self.sandbox, end, self.sites[end], {"port": ports, **rows})

    def probe_arguments(self) -> list[str]:
        return [*(self.hosts[end].path for end in ENDS), "eth"]

    def _each(self, command: str, path: str, sender: str | None, rule: str = "") -> None:
        self.middle.run("nft", "; ".join(f"{command} netdev faults {PATHS[path]}-{end} {rule}"
                                         for end in ENDS if sender in (None, end)))

    def cut(self, path: str, sender: str | None = None) -> None:
        """Drops all that `sender`, or both ends, send on a path. The carrier stays."""
        self._each("add rule", path, sender, "drop")

    def drop_half_the_data(self, path: str, sender: str) -> None:
        self._each("add rule", path, sender, "@ll,144,20 != 13 numgen inc mod 2 0 drop")

    def heal(self, path: str) -> None:
        self._each("flush chain", path, None)

    def limit(self, path: str, bits_per_second: int) -> None:
        """Makes a path an Ethernet line of that rate, with a buffer of 50 ms in each direction."""
        for end in ENDS:
            self.middle.run("tc", *f"qdisc add dev {PATHS[path]}-{end} root tbf overhead 24 "
                            f"rate {bits_per_second}bit burst 1700 latency 50ms".split())

    def set_carrier(self, path: str, end: str, up: bool) -> None:
        self.middle.ip(f"link set dev {PATHS[path]}-{end} {'up' if up else 'down'}")


def join_for_signalling(a: Node, z: Node, name: str = "m") -> None:
    """A veth between two nodes, with each one's id as its address."""
    a.namespace.join(name, z.namespace, name)
    for node in (a, z):
        node.namespace.ip(f"address add {node.config['node']['id']}/24 dev {name}")


def memif_node(sandbox: Sandbox, end: str, rows: Row, options: str = "") -> Node:
    """One of two nodes that are joined by shared memory. Its client port leads nowhere."""
    role = "server" if end == "a" else "client"
    ports = [{"name": port,
              "device": f"net_memif{i},role={role},socket={sandbox.folder}/{port}.memif,"
                        f"socket-abstract=no{options}"} for i, port in enumerate("wp")]
    ports.append({"name": "c", "device": "net_null0,no-rx=1"})
    return Node(sandbox, end, sandbox.namespace_if_possible(end), {"port": ports, **rows})


def memif_nodes(sandbox: Sandbox, rows: Row, options: str = "") -> tuple[Node, Node]:
    return memif_node(sandbox, "a", rows, options), memif_node(sandbox, "z", rows, options)


class MemifNetwork:
    """The same picture in shared memory, which needs no privilege. The probe is both hosts."""

    def __init__(self, sandbox: Sandbox) -> None:
        self.sandbox = sandbox
        self.nodes: dict[str, Node] = {}

    def _host_socket(self, end: str) -> str:
        return f"{self.sandbox.folder}/host-{end}.memif"

    def node(self, end: str, rows: Row) -> Node:
        self.nodes[end] = node = memif_node(self.sandbox, end, rows)
        node.config["port"][2]["device"] = (
            f"net_memif2,role=server,socket={self._host_socket(end)},socket-abstract=no")
        return node

    def probe_arguments(self) -> list[str]:
        return [self._host_socket(end) for end in ENDS]

    def cut(self, path: str, sender: str | None = None) -> None:
        """Has `sender`, or both nodes, drop all that they send on a path, until they restart."""
        for end in [sender] if sender else ENDS:
            self.nodes[end].ctl("port", PATHS[path], "mute")

    def heal(self, path: str) -> None:
        for node in self.nodes.values():
            node.ctl("port", PATHS[path], "unmute")


def replay(node: Node, *frames: bytes) -> None:
    """Makes the client port offer these frames for ever, as fast as they are taken."""
    file = write_pcap(node.sandbox.folder / f"{node.name}.pcap", frames * max(1, 64 // len(frames)))
    node.config["port"][2] = {"name": "c", "device": f"net_pcap0,rx_pcap={file},infinite_rx=1"}


def launch_together(*nodes: Node) -> None:
    for node in nodes:
        node.write()
    for node in nodes:
        node.launch()
    for node in nodes:
        node.wait_ready()


def start_together(*nodes: Node) -> None:
    """Starts the nodes, and waits until every continuity check is up."""
    launch_together(*nodes)
    for node in nodes:
        node.expect("lsp", cc="up", sf=False, seconds=60)
