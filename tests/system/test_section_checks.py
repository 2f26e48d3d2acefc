"""A port's check of its link, between two daemons."""

import pytest

from lab.metrics import LISTEN, scrape
from lab.network import ENDS
from lab.probe import Probe
from lab.rows import check_sections


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_it_comes_and_goes_live_and_drives_the_lsps_and_the_te_link(network, rows, driver):
    a, z = nodes = [network.node(end, rows(2, lsp={"cc_interval": "off"}), driver) for end in ENDS]
    a.config.update(te_link=[{"name": "t", "components": ["w"]}], metrics={"listen": LISTEN})
    for node in nodes:
        node.start()
    a.expect("port", cc="off", sf=None)
    a.ctl("change", "port", "w", "cc_interval=100ms")
    a.expect("port", "w", cc="down", sf=False)
    z.ctl("change", "port", "w", "cc_interval=100ms")
    a.expect("port", "w", cc="up", detection_us=300_000)

    network.cut("working", "z")
    a.expect("port", "w", up=True, sf=True, signal_failures=1)
    z.expect("port", "w", sf=False, rdi=True)
    a.expect("te-link", "t", state="down")
    a.expect("lsp", "w2", defects=["section-failure"])
    z.expect("domain", state="protfailSFWremote")
    assert 'pscd_port_signal_fail{port="w"} 1' in scrape(a)
    Probe(network, vlans=2).flowing()
    network.heal("working")
    a.expect("te-link", "t", state="up")

    z.ctl("change", "port", "w", "cc_interval=off")
    a.expect("port", "w", cc="down", detection_us=3_000_000)
    assert a.show("port", "w")["signal_failures"] == 1
    assert "port w: section check failed: loss of continuity" in a.output()


@pytest.mark.any_links
def test_a_restart_moves_nothing_and_a_wrong_neighbour_fails_the_link(network, rows):
    a, z = nodes = [check_sections(network.node(end, rows(lsp={"cc_interval": "off"})), "100ms")
                    for end in ENDS]

    def checked():
        for node in nodes:
            for port in "wp":
                node.expect("port", port, cc="up", detection_us=300_000)

    for node in nodes:
        node.start()
    checked()
    z.stop()
    a.expect("lsp", sf=True)
    z.start()
    checked()
    a.expect("domain", state="normal", switchovers=0)

    a.ctl("change", "port", "w", f"peer_mep_id={z.show('port', 'p')['mep_id']}")
    a.expect("port", "w", far_mep_id=z.show("port", "w")["mep_id"], sf=True)
    assert "mis-connectivity" in a.show("lsp", "w1")["defects"]
    z.expect("domain", active="protection")
