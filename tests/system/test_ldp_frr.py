"""LDP against FRR's ldpd."""

import pytest
from mibs import refusal

from lab.frr import Frr
from lab.rows import signal_services
from lab.sandbox import wait_for
from lab.snmp import LDP


@pytest.fixture
def with_frr(lone, sandbox):
    def make(own, far, **options):
        there = sandbox.namespace("frr")
        lone.namespace.join("m", there, "m")
        lone.namespace.ip(f"address add {own}/24 dev m")
        there.ip(f"address add {far}/24 dev m")
        lone.config["node"]["id"] = own
        signal_services(lone, far)
        return Frr(sandbox, there, far, own, **options)

    return make


def binding(frr):
    return next(iter(frr.show("l2vpn atom binding").values()), {})


def expect_labels(node, frr, control_word=True):
    node.expect("ldp", state="operational", seconds=60)

    def agreed():
        ours, theirs = node.show("service", "s1"), binding(frr)
        return ([ours["in_label"], ours["out_label"], ours["control_word"]]
                == [theirs.get(key) for key in ("remoteLabel", "localLabel", "remoteControlWord")])

    wait_for(agreed, "each side to have the other's label")
    node.expect("service", "s1", control_word=control_word)

    def same_status():
        # FRR has no data plane here. Release 8 says so, and release 10 says that all is well.
        reasons = {"local not forwarding": "the peer is not forwarding", "No Error": None}
        theirs = reasons.get(binding(frr).get("lastFailureReason"), "unsettled")
        return node.show("service", "s1")["reason"] == theirs

    wait_for(same_status, "the node to have FRR's status")
    assert frr.show("mpls ldp neighbor")["neighbors"][0]["state"] == "OPERATIONAL"


@pytest.mark.parametrize("password", [None, "secret"])
@pytest.mark.parametrize("role, own", [("passive", "192.0.2.1"), ("active", "192.0.2.3")])
def test_labels_withdrawals_and_restarts(lone, with_frr, role, own, password):
    frr = with_frr(own, "192.0.2.2", password=password)
    lone.config["ldp.peer"] = [{"address": "192.0.2.2", "password": password}]
    frr.start()
    lone.start()
    expect_labels(lone, frr)
    lone.expect("ldp", role=role, md5=bool(password))
    assert ("md5keys" in lone.namespace.run("ss", "-Htni")) == bool(password)

    frr.change_pseudowire("pw-id 9")
    lone.expect("service", "s1", up=False, out_label=None)
    frr.change_pseudowire("pw-id 1")
    expect_labels(lone, frr)
    lone.ctl("change", "service", "s1", "pw_id=8")
    wait_for(lambda: binding(frr)["remoteLabel"] == "unassigned", "FRR to drop our label")
    lone.ctl("change", "service", "s1", "pw_id=1")
    expect_labels(lone, frr)

    lone.kill()
    lone.start()
    expect_labels(lone, frr)
    frr.stop()
    lone.expect("service", "s1", out_label=None)
    frr.start()
    expect_labels(lone, frr)


def test_the_control_word_is_given_up_for_either_side(lone, with_frr):
    frr = with_frr("192.0.2.1", "192.0.2.2")
    lone.config["service"][0]["control_word"] = False
    frr.start()
    lone.start()
    expect_labels(lone, frr, control_word=False)
    frr.change_pseudowire("control-word exclude")
    lone.config["service"][0]["control_word"] = True
    lone.stop()
    lone.start()
    expect_labels(lone, frr, control_word=False)


def test_link_discovery_and_prefix_bindings(lone, with_frr, managed):
    frr = with_frr("192.0.2.1", "192.0.2.2", link="m")
    frr.namespace.ip("address add 198.51.100.7/32 dev lo")
    del lone.config["service"]
    lone.config["ldp.interface"] = [{"name": "m"}]
    frr.start()
    snmp = managed(lone)
    lone.expect("ldp", state="operational", prefixes=2, adjacencies=1)
    assert {"prefix": "198.51.100.7/32", "label": 3} in lone.show("ldp", "192.0.2.2")["bindings"]
    lengths = snmp.walk(f"{LDP}.1.3.8.3.1.3")
    assert sorted(lengths.values()) == ["24", "32"]
    assert refusal(snmp, (f"{LDP}.1.3.8.3.1.7.{min(lengths)}", "i", 6)) == "wrongValue"
    frr.namespace.ip("address del 198.51.100.7/32 dev lo")
    lone.expect("ldp", prefixes=1, addresses=["192.0.2.2"])
