"""LMP between two daemons."""

import socket

import pytest

from lab.frames import Tap, write_pcap
from lab.probe import Probe
from lab.sandbox import run, wait_for

A, Z = "192.0.2.1", "192.0.2.2"


def start(*nodes):
    for node in nodes:
        node.start()


def expect_sound(a, z):
    for node, far in ((a, 120), (z, 110)):
        node.expect("lmp", state="up")
        node.expect("te-link", state="up", alarms=[], remote_id=far,
                    remote_interfaces={"w": far + 1, "p": far + 2})


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_ids_are_learnt_and_a_verification_loses_no_frame(neighbors, network, driver):
    a, z = neighbors(driver)
    start(a, z)
    expect_sound(a, z)
    probe = Probe(network)
    probe.flowing()
    assert a.rows("te-link", "t", "verify") == [
        {"data_link": "w", "interface": 111, "remote_interface": 121},
        {"data_link": "p", "interface": 112, "remote_interface": 122}]
    assert not any(row["lost"] for row in probe.flowing().values())

    network.cut("protection", "a")
    failed = a.attempt("te-link", "t", "verify")
    assert failed.returncode == 1 and "p: its Test messages do not reach" in failed.stderr
    assert a.show("domain", "d1")["state"] == "normal"


@pytest.mark.parametrize("link, layers", [(None, "ethertype:ip"), ({"domain": "d1"}, "pwach:ip")])
def test_tshark_reads_a_test_message_on_the_wire(neighbors, network, sandbox, link, layers):
    a, z = neighbors(link=link)
    wire = Tap(network.middle, "w-a")
    start(a, z)
    a.expect("te-link", state="up")
    file = write_pcap(sandbox.folder / "w.pcap", wire.drain())
    seen = run(["tshark", "-r", file, "-o", "ip.check_checksum:TRUE", "-Y",
                "lmp.msg == 10 and ip.checksum.status == 1 and not _ws.malformed",
                "-T", "fields", "-e", "frame.protocols"])
    assert f"{layers}:udp:lmp" in seen


def test_losing_one_channel_and_then_all_moves_no_traffic(neighbors):
    a, z = nodes = neighbors()
    a.namespace.join("six", z.namespace, "six")
    for node, own, far in ((a, 1, 2), (z, 2, 1)):
        node.namespace.run("sysctl", "net.ipv6.conf.six.disable_ipv6=0")
        node.namespace.ip(f"address add 2001:db8::{own}/64 dev six nodad")
        node.config["lmp.neighbor"][0]["address"] = [f"192.0.2.{far}", f"2001:db8::{far}"]
    start(a, z)
    for node in nodes:
        node.expect("lmp", channels_up=2)
    expect_sound(a, z)
    a.namespace.ip("link set dev m down")
    for node in nodes:
        node.expect("lmp", channels_up=1)
    a.ctl("te-link", "t", "verify")  # over IPv6
    a.namespace.ip("link set dev six down")
    for node in nodes:
        node.expect("te-link", state="degraded")
    assert "no control channel" in a.attempt("te-link", "t", "verify").stderr
    a.namespace.ip("link set dev m up")
    expect_sound(a, z)
    for node in nodes:
        node.expect("domain", state="normal", switchovers=0)


def test_a_restart_of_either_kind(neighbors):
    a, z = neighbors()
    start(a, z)
    expect_sound(a, z)
    for end in (z.kill, z.stop):
        end()
        a.expect("te-link", state="degraded")
        z.start()
        expect_sound(a, z)
    assert a.show("domain", "d1")["switchovers"] == 0


def test_a_mismatch_is_named_and_a_reload_clears_it(neighbors):
    a, z = neighbors()
    z.config["port"][1]["bandwidth"] = "1Gbit/s"
    start(a, z)
    a.expect("te-link", state="init", alarms=[
        "p: the bandwidth is 10000 Mbit/s here and 1000 Mbit/s at the far end"])
    del z.config["port"][1]["bandwidth"]
    z.write()
    z.ctl("reload")
    expect_sound(a, z)


def test_crossed_data_links_are_named(neighbors, network):
    a, z = neighbors()
    network.middle.ip("link set dev w-z master protection", "link set dev p-z master working")
    start(a, z)
    for node in (a, z):
        node.expect("te-link", alarms=["w and p are swapped"])
    assert "w and p are swapped" in a.attempt("te-link", "t", "verify").stderr
    network.middle.ip("link set dev w-z master working", "link set dev p-z master protection")
    wait_for(lambda: a.attempt("te-link", "t", "verify").returncode == 0, "a clean verification")
    expect_sound(a, z)


@pytest.mark.parametrize("link", [None, {"domain": "d1"}])
def test_a_fault_at_the_far_end_moves_a_domain_with_no_continuity_check(neighbors, network, link):
    # The two ends of this type choose their paths apart, so PSC cannot be what moves a.
    a, z = neighbors(link=link, type="1+1-unidirectional", wait_to_restore="0s")
    start(a, z)
    a.expect("te-link", state="up")
    a.ctl("te-link", "t", "verify")
    network.set_carrier("working", "z", False)
    a.expect("domain", active="protection", state="protfailSFWlocal")
    assert a.show("lsp", "w1")["defects"] == ["data-link-failure"]
    network.set_carrier("working", "z", True)
    for node in (a, z):
        node.expect("domain", active="working")
        node.expect("lsp", defects=[])
        node.expect("te-link", state="up", alarms=[])


def test_strangers_and_rubbish_are_counted_and_change_nothing(neighbors):
    a, z = neighbors()
    start(a, z)
    expect_sound(a, z)
    z.namespace.ip("address add 192.0.2.9/24 dev m")
    for source in ("192.0.2.9", Z):
        with z.namespace.entered(), socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind((source, 0))
            for size in range(30_000):
                sender.sendto(b"\x10\x00\x00\x04" + bytes(size % 50), (A, 701))
            if source != Z:
                wait_for(lambda: a.rows("show", "node")[0]["lmp_strangers"], "the count")
    wait_for(lambda: a.show("lmp", Z)["drops"]["malformed"], "the count")
    assert not [row for row in a.rows("log") if row["text"].endswith(f"{Z} down")]
    listening = a.namespace.run("ss", "-Huan").splitlines()
    assert {line.split()[3] for line in listening} == {f"{A}:701"}


def test_a_neighbor_can_be_added_and_removed_live(neighbors):
    a, z = neighbors()
    del a.config["lmp.neighbor"], a.config["te_link"][0]["lmp_neighbor"]
    start(a, z)
    assert "lmp_neighbor" in a.attempt("te-link", "t", "verify").stderr
    a.ctl("add", "lmp-neighbor", Z, f"address={Z}")
    a.ctl("change", "te-link", "t", f"lmp_neighbor={Z}")
    expect_sound(a, z)
    assert f'[[lmp.neighbor]]\nid = "{Z}"' in a.ctl("config")
    assert "in use" in a.attempt("remove", "lmp-neighbor", Z).stderr
    a.ctl("change", "te-link", "t", "lmp_neighbor=")
    a.ctl("remove", "lmp-neighbor", Z)
    z.expect("lmp", state="down")
    assert not a.namespace.run("ss", "-Huan")
