"""Sharing an interface with the kernel and with other XDP programs."""

import signal
import socket

import pytest

from lab.frames import Tap, client_frame, data_frame, flood, oam_frame
from lab.network import ENDS, Network, start_together
from lab.node import Node
from lab.sandbox import run


def attach(network, name):
    source = network.sandbox.folder / "other.c"
    source.write_text(f'__attribute__((section("xdp"))) int {name}(void* c) {{ return 2; }}')
    run(["clang", "-target", "bpf", "-O2", "-c", source, "-o", source.with_suffix(".o")])
    network.sites["a"].ip(f"link set dev w xdp object {source.with_suffix('.o')} section xdp")


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_the_kernel_keeps_the_rest_of_a_network_port(network, pair, driver):
    a, _ = pair(driver=driver)
    for number, end in enumerate(ENDS, 1):
        network.sites[end].ip(f"address add 203.0.113.{number}/24 dev w")
        # The far end's XDP program would hide from its kernel that checksums were left undone.
        network.sites[end].run("ethtool", "-K", "w", "tx", "off")
    with network.sites["z"].entered():
        listener = socket.create_server(("203.0.113.2", 22))
    with network.sites["a"].entered():
        socket.create_connection(("203.0.113.2", 22), timeout=20).sendall(b"hello")
    assert listener.accept()[0].recv(5) == b"hello"
    assert "not_mpls" not in a.show("port", "w")["drops"]


def test_another_owners_program_is_refused_by_name(network, rows):
    attach(network, "firewall")
    a = network.node("a", rows())
    a.start()
    a.expect("port", "w", alarm="failed")
    assert 'XDP program "firewall"' in a.show("port", "w")["reason"]
    assert "firewall" in network.sites["a"].ip("link show dev w")
    network.sites["a"].ip("link set dev w xdp off")
    a.expect("port", up=True)


def test_our_stale_program_is_replaced(network, pair):
    attach(network, "pscd_bind")
    pair()
    assert "pscd_steer" in network.sites["a"].ip("link show dev w")


def test_a_running_daemons_interface_is_not_taken(network, pair, rows):
    a, _ = pair()
    second = Node(network.sandbox, "second", network.sites["a"],
                  {"port": a.config["port"], **rows()})
    second.start()
    second.expect("port", alarm="failed")
    for port in second.rows("show", "port"):
        assert "another pscd is using the interface" in port["reason"]
    assert second.stop() == 0
    a.expect("lsp", cc="up", signal_failures=0)


def test_every_receive_queue_is_served(sandbox, rows):
    network = Network(sandbox, queues=4)
    a, z = (network.node(end, rows()) for end in ENDS)
    start_together(a, z)
    a.expect("port", rx_queues=4)
    host = network.hosts["a"]
    host.ip("address add 198.51.100.1/24 dev eth",
            "neighbour add 198.51.100.2 lladdr 02:00:00:00:00:02 dev eth")
    for port in range(5000, 5064):  # the flows spread over the queues
        with host.entered(), socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(b"x", ("198.51.100.2", port))
    z.expect("service", tx_packets=64)
    counts = network.sites["a"].run("ethtool", "-S", "c").splitlines()
    assert sum(int(line.split()[-1]) > 0 for line in counts if "xdp_redirect" in line) == 4


def test_oam_gets_past_a_full_ring(network, rows):
    a = network.node("a", rows(lsp={"cc_interval": "off"}))
    a.start()
    a.process.send_signal(signal.SIGSTOP)
    wire = Tap(network.middle, "p-a")
    for _ in range(10_000):
        wire.send(data_frame(300_001, 500_001, client_frame()))
    wire.send(oam_frame(300_001, 0x24, bytes.fromhex("72800101 00000000")))
    a.process.send_signal(signal.SIGCONT)
    a.expect("domain", received="FS(1,1)")
    assert a.show("port", "p")["drops"]["rx_full"] > 5000


@pytest.mark.alone
def test_sessions_hold_through_a_flood(network, pair):
    a, z = pair()
    frame = data_frame(100_001, 500_001, client_frame())
    for process in [flood(network.sandbox, network.middle, "w-a", frame, 3) for _ in range(2)]:
        assert process.wait(60) == 0
    assert a.show("service", "s1")["tx_packets"] > 10_000
    for node in (a, z):
        node.expect("lsp", cc="up", signal_failures=0)
    far = Tap(network.hosts["z"], "eth")
    Tap(network.hosts["a"], "eth").send(client_frame(99))
    assert far.receive() == client_frame(99)
