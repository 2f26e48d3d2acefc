"""Node a runs in the guest on three NICs of one model. Its far end z runs on the host.

Domain d1 is 1:1, and its service takes all frames but those of VLAN 2. Domain d2 is 1+1, and has
that VLAN. With two workers, each has one domain.
"""

import contextlib
import random
import shutil
from collections import Counter

from lab.frames import Tap, client_frame
from lab.guest.machine import WORKER_CORES
from lab.guest.nic import Nic
from lab.guest.node import GuestNode
from lab.network import ENDS, PATHS
from lab.rows import provision
from lab.sandbox import wait_for

CHECK_MS = 200
HUGEPAGES = 800
TAGS = {"1:1": [], "1+1": [(0x8100, 2)]}
# This many jumbo frames fit in the smallest ring of any model. The number is odd so that each
# window ends in a short burst. A slow worker that reads only full ones takes that for an overload.
WINDOW = 23
KERNEL_MTUS = {"w": 1530, "p": 1530, "c": 1500}


def rows():
    made = provision(2, {"cc_interval": f"{CHECK_MS}ms"}, wait_to_restore="0s")
    made["domain"][1]["type"] = "1+1"
    made["service"][0]["vlan"] = None
    return made


def frames(kind, sizes):
    """Returns frames for the domain of that type. No two have the same content."""
    head = client_frame(14 + 4 * len(TAGS[kind]), *TAGS[kind])
    return [head + random.Random(f"{number} {size}").randbytes(size - len(head))
            for number, size in enumerate(sizes)]


def longest(kind, mtu):
    return mtu + 14 + 4 * len(TAGS[kind])


def drops_of(ports):
    """Returns the drops of all ports by reason, but for the spare copies of 1+1."""
    total = sum((Counter(port["drops"]) for port in ports), Counter())
    del total["not_selected"]
    return total


def drops(node):
    return drops_of(node.rows("show", "port"))


def wait_until_quiet(hosts):
    for host in hosts:
        with contextlib.suppress(TimeoutError):
            while True:
                host.receive(1)


class Pair:
    def __init__(self, rig, nics, a, z):
        self.network, self.guest, self.hosts = rig.network, rig.guest, rig.hosts
        self.nics = nics
        self.usual_mtu = 1500
        self.nodes = self.a, self.z = a, z

    def port(self, name):
        """Returns that port in the configuration of node a."""
        return next(port for port in self.a.config["port"] if port["name"] == name)

    def attach(self, name):
        """Gives a NIC the driver that its port needs."""
        if "interface" in self.port(name):
            self.nics[name].give_to_kernel(KERNEL_MTUS[name])
        else:
            self.nics[name].bind()

    def start(self):
        self.z.start()
        self.a.start()

    def expect_domains(self, **fields):
        for node in self.nodes:
            node.expect("domain", **fields)

    def settle(self):
        """Waits until every check runs at its full rate, and all traffic is on the working path."""
        self.a.expect("port", up=True)
        for node in self.nodes:
            node.expect("lsp", cc="up", sf=False, rdi=False, detection_us=3000 * CHECK_MS)
        self.expect_domains(state="normal", active="working")

    def carry(self, sent, hosts=None):
        """Checks that these frames arrive in both directions, in order and byte for byte, and
        returns the ports of a as they were before.

        A worker that the host starves sheds data to keep its checks on time. Frames are sent again
        if it has counted such a loss, but not after any other.
        """
        hosts = hosts or self.hosts
        for tries_left in (2, 1, 0):
            before = self.a.rows("show", "port")
            try:
                self._carry_once(sent, hosts)
                return before
            except AssertionError:
                if not tries_left or drops(self.a)["tx_full"] == drops_of(before)["tx_full"]:
                    raise
            wait_until_quiet(hosts.values())

    def _carry_once(self, sent, hosts):
        for host in hosts.values():
            host.drain()
        for at in range(0, len(sent), WINDOW):
            window = sent[at:at + WINDOW]
            for host in hosts.values():
                for frame in window:
                    host.send(frame)
            for end, host in hosts.items():
                for frame in window:
                    self._receive(end, host, frame)

    def _receive(self, end, host, frame):
        try:
            arrived = host.receive(10)
        except TimeoutError:
            arrived = b""
        if arrived != frame:
            raise AssertionError(
                f"host {end} awaited a frame of {len(frame)} bytes, and got "
                f"{f'another of {len(arrived)}' if arrived else 'none'}; "
                f"drops at a: {dict(drops(self.a))}, at z: {dict(drops(self.z))}")

    def carries_traffic(self):
        for kind in TAGS:
            self.carry(frames(kind, [60, 700, longest(kind, self.usual_mtu)] * 8))

    def carry_and_count(self, sent):
        def counts(ports):
            [client] = [port for port in ports if port["name"] == "c"]
            return [client["rx_packets"], client["tx_packets"]]

        before = self.carry(sent)
        expected = [count + len(sent) for count in counts(before)]
        wait_for(lambda: counts(self.a.rows("show", "port")) == expected,
                 f"the client port to count {expected}")
        assert drops(self.a) == drops_of(before)

    def survives_a_silent_cut(self):
        self.network.cut("working")
        try:
            self.expect_domains(state="protfailSFWlocal", active="protection")
            self.a.expect("lsp", "w1", defects=["loss-of-continuity"])
            self.a.expect("port", up=True)
            self.carries_traffic()
        finally:
            self.network.heal("working")
        self.settle()
        self.carries_traffic()


class Rig:
    def __init__(self, network, guest):
        self.network = network
        self.guest = guest
        self.hosts = {end: Tap(network.hosts[end], "eth") for end in ENDS}

    @contextlib.contextmanager
    def pair(self, model, workers=1, driver=None, node=GuestNode):
        """Gives two nodes that are not yet started. With a driver, a has kernel interfaces."""
        nics = {name: Nic(self.guest, slot, name, model) for slot, name in enumerate("wpc")}
        config = {"port": [{"name": name, "interface": name, "driver": driver} if driver else
                           {"name": name, "device": nic.address} for name, nic in nics.items()],
                  **rows()}
        if workers > 1:
            config["dataplane"] = {"cores": WORKER_CORES[:workers]}
        self.guest.set_hugepages(0 if driver else HUGEPAGES)
        with contextlib.ExitStack() as stack:
            for nic in nics.values():
                stack.callback(nic.unplug)
                nic.plug()
            a, z = node(self.guest, "a", config), self._far_end()
            stack.callback(a.close)
            stack.callback(z.stop)
            pair = Pair(self, nics, a, z)
            for name in nics:
                pair.attach(name)
            yield pair

    def _far_end(self):
        for path in PATHS:
            self.network.heal(path)
        z = self.network.node("z", rows(), "af_packet")
        shutil.rmtree(z.state_dir, ignore_errors=True)
        (z.sandbox.folder / "z.log").write_text("")
        return z
