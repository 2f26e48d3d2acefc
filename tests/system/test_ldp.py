"""Pseudowires signalled between two daemons."""

import socket
import struct

import pytest

from lab.frames import Tap, client_frame
from lab.network import start_together
from lab.probe import Probe
from lab.sandbox import wait_for

A, Z = "192.0.2.1", "192.0.2.2"


@pytest.mark.parametrize("control_word", [True, False])
def test_a_pseudowire_carries_traffic_across_a_failover(peers, network, control_word):
    a, z = nodes = peers()
    z.config["service"][0]["control_word"] = control_word
    start_together(a, z)
    a.expect("service", up=True, in_label=900_000, out_label=800_000, control_word=control_word)
    z.expect("service", up=True, in_label=800_000, out_label=900_000, control_word=control_word)
    wire, sender, receiver = (Tap(network.middle, "w-a"), Tap(network.hosts["a"], "eth"),
                              Tap(network.hosts["z"], "eth"))
    frame = b"\x46" + client_frame(100)[1:]  # which no control word could begin with
    sender.send(frame)
    assert receiver.receive() == frame
    assert [len(each) - len(frame) for each in wire.drain() if each.endswith(frame)] == [
        26 if control_word else 22]

    probe = Probe(network)
    probe.flowing()
    network.cut("working")
    for node in nodes:
        node.expect("domain", active="protection")
    probe.flowing()
    for node in nodes:
        node.expect("ldp", state="operational", sessions=1)
        signalled = [row["text"] for row in node.rows("log", "s1") if row["event"] == "ldp"]
        assert signalled[-1] == "pseudowire up" and signalled.count("pseudowire up") == 1


def test_show_service_says_why_one_is_down(peers, network):
    a, z = peers()
    a.start()
    a.expect("service", up=False, out_label=None, reason="there is no LDP session with its peer")
    z.config["service"][0]["mtu"] = 1400
    z.start()
    a.expect("service", reason="the MTU is 1500 here and 1400 at the peer")
    Tap(network.hosts["a"], "eth").send(client_frame(64))
    wait_for(lambda: a.show("port", "c")["drops"] == {"service_down": 1}, "the drop")
    z.ctl("change", "service", "s1", "mtu=", "pw_id=2")
    a.expect("service", reason="the peer has given no label for this pw_id")
    z.ctl("change", "service", "s1", "pw_id=1")
    a.expect("service", up=True)
    network.hosts["z"].ip("link set dev eth down")
    a.expect("service", reason="the peer's client port has failed")
    network.hosts["z"].ip("link set dev eth up")
    a.expect("service", up=True)
    for node in (a, z):
        node.ctl("change", "service", "s1", "pw_id=", "peer=", "in_label=77", "out_label=77")
    assert a.rows("show", "ldp") == []
    Probe(network).flowing()


def test_a_range_that_is_used_up_and_then_widened(peers):
    a, z = peers(3)
    a.config["ldp"]["label_range"] = [700, 701]
    start_together(a, z)
    a.expect("service", "s3", reason="the label range is used up", in_label=None)
    a.expect("service", "s2", up=True)
    refused = a.attempt("add", "lsp", "x", "port=w", "in_label=701", "out_label=701")
    assert "kept for LDP" in refused.stderr
    a.config["ldp"]["label_range"] = [701, 703]
    a.write()
    a.ctl("reload")
    for node in (a, z):
        node.expect("service", up=True)
    z.expect("service", "s2", out_label=701)
    z.expect("service", "s3", out_label=703)


def test_passwords_must_match(peers):
    a, z = peers()
    a.config["ldp.peer"] = [{"address": Z, "password": "hunter2"}]
    start_together(a, z)
    z.expect("ldp", reason="the connection timed out", seconds=30)
    z.ctl("add", "ldp-peer", A, "password=hunter2")
    a.expect("ldp", state="operational", md5=True)
    assert "password set" in z.output() and "hunter2" not in z.output()


def test_a_stranger_gets_no_session(peers):
    a, z = peers()
    a.start()
    z.namespace.ip("address add 192.0.2.9/24 dev m")
    hello = struct.pack("!HH4sHHHIHHHH", 1, 22, bytes([192, 0, 2, 9]), 0, 0x100, 12, 1, 0x400, 4,
                        45, 0xc000)
    with z.namespace.entered():
        datagrams, stream = socket.socket(type=socket.SOCK_DGRAM), socket.socket()
    with datagrams, stream:
        for each in (datagrams, stream):
            each.bind(("192.0.2.9", 0))
            each.settimeout(20)
            each.connect((A, 646))
        datagrams.send(hello)
        assert stream.recv(100)[22:26] == bytes.fromhex("80000010")  # Session Rejected/No Hello
    a.expect("node", ldp_strangers=2)
    a.expect("ldp", peer=Z, lsr_id=None)
