"""What a router expects of its peer. A Linux host plays the router's IP side."""

import json

import pytest

from lab.frames import Tap, client_frame, mpls_frame
from lab.network import ENDS, start_together
from lab.sandbox import wait_for
from lab.tshark import decode


def mac_of(namespace, interface):
    return json.loads(namespace.run("ip", "-j", "link", "show", interface))[0]["address"]


@pytest.mark.parametrize("kind", ["af_xdp", "af_packet", "device"])
def test_arp_finds_the_next_hop_and_is_answered(network, rows, kind):
    router = network.sites["z"]
    router.ip("address add 198.51.100.2/24 dev w")
    a = network.node("a", rows(), None if kind == "device" else kind)
    if kind == "device":
        a.config["port"][0] = {"name": "w", "device": "net_pcap0,iface=w"}
    a.config["port"][0]["address"] = "198.51.100.1"
    a.config["lsp"][0]["next_hop"] = "198.51.100.2"
    a.config["lsp"][1]["next_hop"] = "198.51.100.3"
    a.start()
    a.expect("lsp", "w1", next_hop="198.51.100.2", next_hop_mac=mac_of(router, "w"), resolved=True)
    a.expect("lsp", "p1", next_hop_mac=None, resolved=False)

    router.ip("link set dev w address 02:00:00:00:00:77", "neighbour flush dev w",
              "neighbour replace 198.51.100.1 dev w use")
    wait_for(lambda: a.show("port", "w")["mac"] in router.run("ip", "neighbour"), "our answer")
    a.expect("lsp", "w1", next_hop_mac="02:00:00:00:00:77")
    line = Tap(router, "w")
    while (frame := line.receive())[12:14] != b"\x88\x47":
        pass
    assert frame[:6].hex(":") == "02:00:00:00:00:77"


def test_two_nodes_meet_by_arp_in_a_vlan_with_the_older_channel(network, rows):
    keys = {"vlan": 300, "cc_channel": "rfc5885"}
    a, z = (network.node(end, rows(lsp={**keys, "next_hop": far}))
            for end, far in zip(ENDS, ("192.0.2.2", "192.0.2.1")))
    line = Tap(network.middle, "w-a")
    start_together(a, z)
    for node, far in ((a, z), (z, a)):
        node.expect("lsp", "w1", next_hop_mac=far.show("port", "w")["mac"], cc="up")
    frames = line.drain()
    assert decode(network.sandbox, frames, "arp.opcode == 1", "vlan.id arp.src.proto_ipv4 "
                  "arp.dst.proto_ipv4") == ["300 192.0.2.1 192.0.2.2"]
    assert decode(network.sandbox, frames, "bfd", "vlan.id pwach.channel_type") == ["300 0x0007"]
    network.cut("working")
    for node in (a, z):
        node.expect("domain", active="protection")


def test_long_stacks_pass_xdp_and_fragments_do_not_reach_the_client(network, rows):
    a = network.node("a", rows(lsp={"cc_interval": "off"}))
    a.start()
    a.expect("service", up=True)
    router, host = Tap(network.middle, "w-a"), Tap(network.hosts["a"], "eth")
    router.send(mpls_frame([100_001, 500_001], bytes.fromhex("00400001") + client_frame(70)))
    for labels in ([100_001, 500_001, 77_777], [100_001, 7, 77_777, 500_001],
                   [0, 100_001, 500_001], [0, 500_001]):
        router.send(mpls_frame(labels, bytes(4) + client_frame()))
        assert host.receive() == client_frame()
    a.expect("service", drops={"fragment": 1})
