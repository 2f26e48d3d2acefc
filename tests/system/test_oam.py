"""Degrade, verification, fault reports and mismatches, with tshark as a second reader."""

import struct
import time

import pytest

from lab.frames import Tap, client_frame, oam_frame
from lab.network import ENDS, start_together
from lab.probe import Probe
from lab.rows import provision
from lab.sandbox import wait_for
from lab.tshark import decode

QUICK_DEGRADE = {"mode": "aps", "sd_bad_seconds": 2, "sd_good_seconds": 2}


def with_mep_ids(config, end):
    own, far = ("192.0.2.1", "192.0.2.2") if end == "a" else ("192.0.2.2", "192.0.2.1")
    for number, lsp in enumerate(config["lsp"], 1):
        lsp.update(mep_id=f"9::{own}::7::{number}", peer_mep_id=f"9::{far}::7::{number}")
    return config


def test_tshark_reads_bfd_and_psc(network, pair):
    working, protection = (Tap(network.middle, name) for name in ("w-a", "p-a"))
    a, _ = pair()
    time.sleep(0.3)
    network.cut("working", "z")
    a.expect("domain", received="NR(0,1)")

    checks = decode(network.sandbox, working.drain(), "bfd && bfd.flags.f == 0",
                    "mpls.label mpls.exp pwach.channel_type bfd.sta bfd.diag bfd.flags.p "
                    "bfd.detect_time_multiplier bfd.desired_min_tx_interval")
    head = "100001,13 7,7 0x0022"
    assert checks[-3:] == [f"{head} 0x03 0x00 1 3 100000", f"{head} 0x03 0x00 0 3 100000",
                           f"{head} 0x01 0x01 0 3 1000000"]
    assert checks[0].endswith("0x00 0 3 1000000")
    assert decode(network.sandbox, protection.drain(), "mpls_psc",
                  "mpls.label mpls_psc.ver mpls_psc.req mpls_psc.pt mpls_psc.rev mpls_psc.fpath "
                  "mpls_psc.dpath") == ["300001,13 1 0 2 1 0 0", "300001,13 1 10 2 1 1 1"]


def test_tshark_reads_verification_loss_and_delay(network, rows):
    a, z = (network.node(end, with_mep_ids(rows(mode="aps"), end)) for end in ENDS)
    start_together(a, z)
    for _ in range(7):
        Tap(network.hosts["a"], "eth").send(client_frame())
    z.expect("service", tx_packets=7)
    wire = Tap(network.middle, "w-a")
    time.sleep(2.5)
    frames = wire.drain()

    def read(wanted, fields):
        return sorted(decode(network.sandbox, frames, wanted, fields))

    assert read("pwach.channel_type == 0x23", "bfd.mep.type bfd.mep.global.id bfd.mep.node.id "
                "bfd.mep.tunnel.no bfd.mep.lsp.no") == ["1 9 192.0.2.1 7 1"]
    assert read("mplspmdlm", "mpls_pm.flags.r mpls_pm.ctrl.code mpls_pm.dflags.x mpls_pm.counter1"
                ) == ["0 0x00 1 7", "1 0x01 1 7"]
    assert read("mplspmdm", "mpls_pm.flags.r mpls_pm.ctrl.code mpls_pm.qtf"
                ) == ["0 0x00 3", "1 0x01 3"]
    lsp = a.show("lsp", "w1")
    assert lsp["loss_ratio"] == 0 and lsp["delay_us"] > 0


@pytest.mark.parametrize("kind", ["1:1", "1+1"])
def test_losing_half_the_data_is_a_degrade(network, pair, kind):
    a, z = pair(type=kind, **QUICK_DEGRADE)
    probe = Probe(network)
    probe.flowing()
    network.drop_half_the_data("working", "a")
    z.expect("domain", state="protfailSDWlocal", active="protection", sent="SD(1,1)")
    a.expect("domain", state="protfailSDWremote", active="protection", bridges_both=True)
    z.expect("lsp", "w1", cc="up", sf=False, sd=True, loss_ratio=pytest.approx(0.5, abs=0.02))
    a.expect("lsp", "w1", sd=False, loss_ratio=0)
    assert all(seen["duplicates"] == 0 for seen in probe.flowing().values())
    assert all(seen["duplicates"] == seen["lost"] == 0 for seen in probe.flowing(500).values())

    network.heal("working")
    z.expect("domain", state="wtr")
    z.ctl("domain", "d1", "expire-wtr")
    a.expect("domain", state="normal")
    assert all(seen["duplicates"] == 0 for seen in probe.flowing().values())


def test_switchovers_and_a_restart_are_not_loss(network, pair):
    a, z = pair(sd_threshold=0, **QUICK_DEGRADE)
    probe = Probe(network)
    for command in ("force", "clear") * 2:
        probe.flowing(700)
        a.ctl("domain", "d1", command)
    for node in (a, z):
        node.expect("lsp", lost_packets=0, loss_ratio=0)
    z.kill()
    z.start()
    probe.flowing(3000)
    a.expect("lsp", lost_packets=0, loss_ratio=0, sd=False)


@pytest.mark.any_links
def test_swapped_labels_are_misconnectivity(network, rows):
    a, z = (network.node(end, with_mep_ids(rows(2), end)) for end in ENDS)
    first, second = z.config["lsp"][0], z.config["lsp"][2]
    first["out_label"], second["out_label"] = second["out_label"], first["out_label"]
    for node in (a, z):
        node.start()
    for name in ("w1", "w2"):
        wait_for(lambda: "mis-connectivity" in a.show("lsp", name)["defects"], "the defect")
    for node in (a, z):
        node.expect("domain", active="protection")
    Probe(network, vlans=2).flowing()


@pytest.mark.parametrize("kind, flags, defect",
                         [(1, 2, "link-down-indication"), (2, 0, "lock-report")])
def test_a_fault_report_is_signal_fail(network, pair, kind, flags, defect):
    a, _ = pair()
    Tap(network.middle, "w-a").send(
        oam_frame(100_001, 0x58, struct.pack("!BBBBB", 0x10, kind, flags, 1, 0) + bytes(29)))
    a.expect("domain", active="protection")
    assert f"{defect} raised" in a.ctl("log")
    a.expect("lsp", "w1", sf=False)  # it is not refreshed


@pytest.mark.any_links
def test_psc_facing_aps_alarms_and_does_not_switch(network, rows):
    a, z = network.node("a", rows(mode="psc")), network.node("z", rows(mode="aps"))
    start_together(a, z)
    network.cut("working")
    for node in (a, z):
        node.expect("lsp", "w1", sf=True)
        node.expect("domain", alarms=["capabilitiesMismatch"], active="working", switchovers=0)
        assert "alarm capabilitiesMismatch raised" in node.ctl("log")

    a.stop()
    a.config.update(rows(mode="aps"))
    a.start()
    z.expect("domain", alarms=[], active="protection")
    assert "alarm capabilitiesMismatch cleared" in z.ctl("log")


@pytest.mark.any_links
def test_aps_commands(pair):
    a, z = pair(mode="aps", revertive=False)
    for command, state, far_state, active in [
            ("exercise", "exerLocal", "exerRemote", "working"),
            ("manual", "switadmMSPlocal", "switadmMSPremote", "protection"),
            ("clear", "dnr", "dnr", "protection"),
            ("manual-working", "switadmMSWlocal", "switadmMSWremote", "working"),
            ("clear", "normal", "normal", "working")]:
        a.ctl("domain", "d1", command)
        a.expect("domain", state=state, active=active)
        z.expect("domain", state=far_state, active=active)
    a.ctl("batch", text="domain d1 freeze\nlsp w1 indicate sd on\n")
    a.expect("domain", state="normal", frozen=True)
    a.ctl("domain", "d1", "clear-freeze")
    z.expect("domain", state="protfailSDWremote")


@pytest.mark.any_links
def test_the_default_interval_is_negotiated(network):
    a, z = (network.node(end, provision()) for end in ENDS)
    start_together(a, z)
    a.expect("lsp", tx_interval_us=3300, detection_us=9900)
