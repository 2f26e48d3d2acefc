"""Drains where the far end and real checks matter. tests/control/drain/ has one node's rules."""

import pytest

from lab.network import ENDS
from lab.rows import check_sections
from lab.sandbox import wait_for


def refusal(node, port):
    done = node.attempt("port", port, "drain")
    assert done.returncode == 1 and not node.show("port", port)["drained"]
    return done.stderr


@pytest.mark.parametrize("drained, dead, active", [("w", "protection", "working"),
                                                   ("p", "working", "protection")])
def test_a_restart_sends_no_traffic_to_a_path_that_is_still_dead(
        pair, network, drained, dead, active):
    a, z = pair()
    network.cut(dead)
    a.expect("lsp", dead[0] + "1", sf=True)
    a.expect("domain", active=active)
    a.ctl("port", drained, "drain", "--force")
    assert a.stop() == 0
    a.start()
    assert a.show("domain", "d1")["command"] is None
    network.heal(dead)
    for node in (a, z):
        node.expect("domain", active=dead)
    a.expect("port", drained, domains_left=0)


@pytest.mark.parametrize("port, failed", [("w", "p1"), ("p", "w1")])
def test_a_failure_that_only_the_far_end_knows_of_is_a_reason_to_refuse(pair, port, failed):
    a, z = pair()
    z.ctl("lsp", failed, "indicate", "sf", "on")
    wait_for(lambda: a.show("domain", "d1")["received"].startswith("SF"), "the far end's word")
    assert 'service "s1": the far end says that its other path has failed' in refusal(a, port)


def test_so_is_a_section_that_the_far_end_does_not_hear(network, rows):
    config = rows(lsp={"cc_interval": "off"})
    a, z = (check_sections(network.node(end, config), "100ms") for end in ENDS)
    for node in (a, z):
        node.start()
    for node in (a, z):
        node.expect("port", "p", cc="up", detection_us=300_000)
    network.cut("protection", "a")
    a.expect("port", "p", rdi=True)
    assert 'lsp "p1", is not heard by the far end' in refusal(a, "w")


def test_one_end_does_not_undo_the_drain_of_the_other(pair):
    a, z = pair()
    a.ctl("port", "w", "drain")
    assert "the far end has forced it onto this port" in refusal(z, "p")
    z.ctl("port", "w", "drain")
    a.ctl("port", "w", "undrain")
    a.expect("domain", state="switadmFSremote", active="protection")
    z.ctl("port", "w", "undrain")
    a.expect("domain", state="normal")


def test_a_new_domain_leaves_at_once_though_its_checks_are_not_up(pair):
    a, _ = pair()
    a.ctl("port", "w", "drain")
    a.ctl("batch", text="add lsp w2 port=w in_label=16 out_label=16\n"
                        "add lsp p2 port=p in_label=17 out_label=17\n"
                        "add domain d2 working=w2 protection=p2\n")
    assert a.show("domain", "d2")["command"] == "FS"
