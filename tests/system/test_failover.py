"""Two nodes over veth and AF_XDP, with client traffic, for each protection type."""

import time

import pytest

from lab.probe import Probe
from lab.sandbox import wait_for

UNIDIRECTIONAL = "1+1-unidirectional"
pytestmark = pytest.mark.parametrize("kind", ["1:1", "1+1", UNIDIRECTIONAL])


def delivers(probe):
    probe.flowing()
    for seen in probe.flowing(100).values():
        assert (seen["lost"], seen["duplicates"]) == (0, 0)


def both(nodes, **fields):
    for node in nodes:
        node.expect("domain", "d1", **fields)


def switchovers(node):
    return [entry for entry in node.rows("log") if entry["event"] == "switchover"]


@pytest.mark.any_links
def test_two_way_cut_and_reversion(network, pair, kind):
    nodes = pair(type=kind, wait_to_restore="1s")
    probe = Probe(network)
    delivers(probe)
    both(nodes, state="normal", active="working", switchovers=0, last_switch_ns=0)

    before = time.time_ns()
    network.cut("working")
    both(nodes, active="protection", switchovers=1)
    assert before < nodes[0].show("domain", "d1")["last_switch_ns"] < time.time_ns()
    assert all(seen["lost"] > 0 for seen in probe.flowing().values())
    both(nodes, state="protfailSFWlocal", sent="SF(1,1)", received="SF(1,1)")
    delivers(probe)

    healed = time.time_ns()
    network.heal("working")
    both(nodes, state="normal", active="working", switchovers=2, sent="NR(0,0)", alarms=[])
    assert all(node.show("domain", "d1")["last_switch_ns"] > healed + 1e9 for node in nodes)
    delivers(probe)


@pytest.mark.parametrize("sender", ["a", "z"])
@pytest.mark.any_links
def test_one_way_cut(network, pair, kind, sender):
    nodes = pair(type=kind)
    near, far = nodes if sender == "a" else reversed(nodes)
    probe = Probe(network)
    network.cut("working", sender)
    far.expect("domain", "d1", state="protfailSFWlocal", active="protection", sent="SF(1,1)")
    near.expect("domain", "d1", state="protfailSFWremote", received="SF(1,1)",
                active="working" if kind == UNIDIRECTIONAL else "protection")
    near.expect("lsp", "w1", rdi=True, sf=False)
    delivers(probe)

    [entry] = wait_for(lambda: switchovers(far), "the log entry")
    assert (entry["cause"], entry["origin"]) == ("SF-W", "local")
    assert entry["defects"] == ["loss-of-continuity"]
    assert 0 < entry["detected_ns"] <= entry["switched_ns"]
    assert entry["confirmed_ns"] == 0 or entry["confirmed_ns"] > entry["switched_ns"]


def test_carrier_loss(network, rows, kind):
    a, z = nodes = [network.node(end, rows(lsp={"cc_interval": "off"}, type=kind)) for end in "az"]
    for node in nodes:
        node.start()
    probe = Probe(network)
    for end in "az":
        network.set_carrier("working", end, False)
    both(nodes, state="protfailSFWlocal", active="protection")
    a.expect("lsp", "w1", cc="off", sf=True, defects=["carrier-loss"])
    a.expect("port", "w", up=False)
    delivers(probe)

    for end in "az":
        network.set_carrier("working", end, True)
    z.expect("lsp", "w1", sf=False, signal_failures=1)
    wait_for(lambda: "wtr" in {node.show("domain", "d1")["state"] for node in nodes}, "the wait")
    both(nodes, active="protection")


@pytest.mark.any_links
def test_protection_cut_loses_nothing(network, pair, kind):
    nodes = pair(type=kind)
    probe = Probe(network)
    probe.flowing()
    network.cut("protection")
    both(nodes, state="unavSFPlocal", active="working")
    network.heal("protection")
    both(nodes, state="normal", switchovers=0)
    assert all(seen["lost"] == 0 for seen in probe.flowing().values())


@pytest.mark.any_links
def test_hold_off(network, pair, kind):
    a, _ = pair(type=kind, hold_off="2s")
    a.ctl("batch", text="lsp w1 indicate sf on\nlsp w1 indicate sf off\n")
    time.sleep(2.2)
    a.expect("domain", "d1", switchovers=0)

    network.cut("working", "z")
    a.expect("domain", "d1", active="protection")
    [entry] = wait_for(lambda: switchovers(a), "the log entry")
    assert entry["switched_ns"] - entry["detected_ns"] >= 2e9


@pytest.mark.any_links
def test_no_reversion_when_not_revertive(network, pair, kind):
    a, _ = pair(type=kind, revertive=False, wait_to_restore="0s")
    a.ctl("lsp", "w1", "indicate", "sf", "on")
    a.ctl("lsp", "w1", "indicate", "sf", "off")
    delivers(Probe(network))
    a.expect("domain", "d1", state="dnr", active="protection", sent="DNR(0,1)", switchovers=1)


@pytest.mark.any_links
def test_forced_switch_and_lockout(network, pair, kind):
    a, z = pair(type=kind)
    probe = Probe(network)
    a.ctl("domain", "d1", "force")
    assert a.show("domain", "d1")["state"] == "switadmFSlocal"  # it has taken effect on return
    z.expect("domain", "d1", state="switadmFSremote", received="FS(1,1)",
             active="working" if kind == UNIDIRECTIONAL else "protection")
    delivers(probe)

    a.ctl("domain", "d1", "lockout")
    z.expect("domain", "d1", state="unavLOremote", active="working")
    refused = a.attempt("domain", "d1", "force")
    assert refused.returncode == 1 and "outranked by local LO" in refused.stderr
    delivers(probe)

    network.cut("working")
    a.expect("lsp", "w1", sf=True)
    a.expect("domain", "d1", state="unavLOlocal", active="working")
    a.ctl("domain", "d1", "clear")
    both((a, z), active="protection")
    delivers(probe)
