"""VLAN tags on both sides, and services with one LSP."""

import pytest

from lab.frames import Tap, client_frame
from lab.network import ENDS, start_together
from lab.sandbox import run, wait_for
from lab.tshark import decode

DOT1Q, DOT1AD = 0x8100, 0x88A8


# A bridge hands a veth the tag beside the frame, where XDP cannot see it, unless txvlan is off.
@pytest.mark.parametrize("driver, txvlan", [("af_xdp", "off"), ("af_xdp", "on"),
                                            ("af_packet", "on")])
def test_a_tagged_line_carries_oam_and_translated_data(network, rows, driver, txvlan):
    a, z = (network.node(end, rows(lsp={"vlan": 300}), driver) for end in ENDS)
    for node, vlan in ((a, 100), (z, 200)):
        node.config["service"][0].update(vlan=vlan, tag="strip", traffic_class=5)
        for port in "wp":
            network.middle.run("ethtool", "-K", f"{port}-{node.name}", "txvlan", txvlan)
    line = Tap(network.middle, "p-a")
    start_together(a, z)
    a.ctl("domain", "d1", "force")
    a.expect("domain", received="NR(0,1)")
    near, far = (Tap(network.hosts[end], "eth") for end in ENDS)
    near.send(client_frame(1518, (DOT1Q, 100)))
    assert far.receive() == client_frame(1518, (DOT1Q, 0xA000 | 200))
    far.send(client_frame(64, (DOT1AD, 200), (DOT1Q, 7)))
    assert near.receive() == client_frame(64, (DOT1Q, 0xA000 | 100), (DOT1Q, 7))
    assert not any(node.show("port", port)["drops"].get("wrong_vlan")
                   for node in (a, z) for port in "wp")
    if txvlan == "on" and driver == "af_xdp":
        return

    assert sorted(decode(network.sandbox, line.drain(), "mpls", "vlan.id vlan.priority mpls.label "
                         "mpls.exp pwach.channel_type", "-dmpls.label==500001,pwethcw")) == [
        "300 5 300001,500001 5,5", "300 7 300001,13 7,7 0x0022", "300 7 300001,13 7,7 0x0024"]
    file = network.sandbox.folder / "w.pcapng"
    a.ctl("capture", "w", str(file), "count", "4", "oam")
    assert run(["tshark", "-r", file, "-Ybfd", "-Tfields", "-evlan.id"]).split() == ["300"] * 4
    z.ctl("change", "lsp", "w1", "vlan=301")
    for node in (a, z):
        node.expect("lsp", "w1", sf=True)
        assert node.show("port", "w")["drops"]["wrong_vlan"] > 0


def test_client_vlans_change_live_and_none_is_entered_by_a_stranger(network, pair):
    def sent_from_a(*tags):
        near.send(client_frame(100, *tags))
        return client_frame(100, *tags)

    a, z = pair(2)
    near, far = (Tap(network.hosts[end], "eth") for end in ENDS)
    a.ctl("change", "service", "s1", "vlan=100")
    z.ctl("change", "service", "s1", "vlan=200")
    sent_from_a((DOT1Q, 100))
    z.expect("service", "s1", drops={"foreign_vlan": 1}, tx_packets=0)

    for node in (a, z):
        node.ctl("change", "service", "s1", "vlan=300,100-199,untagged")
        node.ctl("change", "service", "s2", "vlan=150", "inner_vlan=7")
    z.stop()
    z.start()
    z.expect("service", "s1", vlan="untagged,100-199,300", up=True)
    z.expect("domain", active="working")
    for tags in ([], [(DOT1Q, 199)], [(DOT1AD, 150), (DOT1Q, 8)], [(DOT1AD, 150), (DOT1Q, 7)]):
        assert sent_from_a(*tags) == far.receive()
    assert [row["tx_packets"] for row in z.rows("show", "service")] == [3, 1]

    a.ctl("change", "service", "s1", "vlan=100-149")
    a.ctl("change", "service", "s2", "enabled=false")
    a.expect("service", "s2", up=False, reason="it is disabled")
    sent_from_a((DOT1Q, 150))
    sent_from_a((DOT1AD, 150), (DOT1Q, 7))
    assert sent_from_a((DOT1Q, 149)) == far.receive()
    assert a.show("port", "c")["drops"] == {"no_service": 1, "service_down": 1}


def test_a_service_rides_one_lsp_and_gets_a_domain_later(network, rows):
    config = rows()
    del config["domain"]
    config["service"][0].update(domain=None, lsp="w1")
    a, z = (network.node(end, config) for end in ENDS)
    start_together(a, z)
    near, far = (Tap(network.hosts[end], "eth") for end in ENDS)
    near.send(client_frame())
    assert far.receive() == client_frame()
    a.expect("service", up=True, lsp="w1", domain=None)
    network.cut("working")
    for node in (a, z):
        node.expect("service", up=False, reason="its LSP has failed")
    refused = a.attempt("add", "domain", "d1", "working=w1", "protection=p1")
    assert 'carries the unprotected service "s1"' in refused.stderr

    for node in (a, z):
        node.config.update(rows())
        node.write()
        node.ctl("reload")
    for node in (a, z):
        node.expect("service", up=True, lsp=None, domain="d1")
    near.send(client_frame())
    assert far.receive() == client_frame()


def test_the_tags_count_in_the_mtu(lone):
    lone.config["lsp"][0]["vlan"] = 300
    lone.start()
    assert [port["mtu"] for port in lone.rows("show", "port")] == [1534, 1530, 1500]
    warned = lone.attempt("change", "lsp", "p1", "vlan=300")
    assert "MTU 1530 leaves no room" in warned.stderr and "need 1534" in warned.stderr
    assert "MTU" not in lone.attempt("change", "service", "s1", "tag=strip").stderr


@pytest.mark.parametrize("link", [None, {"domain": "d1"}])
def test_lmp_tests_a_line_that_passes_only_its_vlan(neighbors, network, link):
    a, z = neighbors(link=link)
    for node in (a, z):
        for lsp in node.config["lsp"]:
            lsp["vlan"] = 300
        for port in "wp":
            network.middle.run("nft", f"add rule netdev faults {port}-{node.name} "
                                      "@ll,96,16 != 0x8100 drop")
    line = Tap(network.middle, "w-a")
    a.start()
    z.start()
    wait_for(lambda: a.attempt("te-link", "t", "verify").returncode == 0, "a verification")
    assert decode(network.sandbox, line.drain(), "lmp.msg == 10", "vlan.id") == ["300"]
