"""Two workers in each node. scripts/check runs this file under ThreadSanitizer."""

import itertools
import os

import pytest

from lab.frames import Tap, client_frame
from lab.network import ENDS, Network, memif_nodes, start_together
from lab.probe import Probe
from lab.rows import check_sections, make_hitless
from lab.sandbox import wait_for

CORES = sorted(os.sched_getaffinity(0))[:2]
pytestmark = pytest.mark.skipif(len(CORES) < 2, reason="needs two cores")


@pytest.mark.parametrize("driver, queues", [("af_xdp", 1), ("af_xdp", 2), ("af_packet", 1)])
def test_frames_reach_their_owner_and_loss_stays_exact(sandbox, rows, driver, queues):
    network = Network(sandbox, queues=queues)
    config = {**rows(4, lsp={"cc_interval": "300ms"}, mode="aps"), "dataplane": {"cores": CORES}}
    nodes = a, z = [network.node(end, config, driver) for end in ENDS]
    start_together(a, z)
    assert [row["worker"] for row in a.rows("show", "domain")] == [0, 1, 0, 1]
    assert [row["id"] for row in a.rows("show", "core")] == CORES

    probe = Probe(network, vlans=4)
    probe.flowing(2500)
    for node in nodes:
        node.expect("lsp", loss_ratio=0, lost_packets=0, far_lost_packets=0)
    network.cut("working")
    for node in nodes:
        node.expect("domain", active="protection", switchovers=1)
    probe.flowing()
    probe.stop()

    before = [row["lost_packets"] for row in z.rows("show", "lsp")]
    network.drop_half_the_data("protection", "a")
    host = Tap(network.hosts["a"], "eth")
    for vlan in range(1, 5):
        for _ in range(20 * vlan):
            host.send(client_frame(64, (0x8100, vlan)))
        z.expect("lsp", f"p{vlan}", lost_packets=before[2 * vlan - 1] + 10 * vlan)


def test_hitless_services_of_both_workers_lose_nothing(network, rows):
    def counts(node, field):
        return [row[field] for row in node.rows("show", "service")]

    config = {**rows(4, lsp={"cc_interval": "300ms"}), "dataplane": {"cores": CORES}}
    a, z = (network.node(end, make_hitless(config, max_skew="1s")) for end in ENDS)
    start_together(a, z)
    probe = Probe(network, vlans=4)
    probe.flowing()
    network.cut("working")
    a.expect("service", alarms=["onePath"], lost=0)
    probe.stop()
    for sender, receiver in ((a, z), (z, a)):
        wait_for(lambda: counts(sender, "rx_packets") == counts(receiver, "tx_packets"),
                 "every frame")


@pytest.mark.parametrize("queues", [None, 2])
def test_mass_failure_over_memif(sandbox, rows, queues):
    config = {**rows(512, lsp={"cc_interval": "300ms"}), "dataplane": {"cores": CORES}}
    nodes = a, z = memif_nodes(sandbox, config)
    for node in nodes:
        for port in node.config["port"][:2]:
            port["queues"] = queues
    start_together(a, z)
    a.ctl("port", "w", "mute")
    for node in nodes:
        node.expect("domain", active="protection", switchovers=1)
    z.kill()
    z.start()
    a.ctl("port", "w", "unmute")
    a.expect("lsp", cc="up", sf=False)


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_a_port_goes_and_comes_while_frames_are_handed_over(network, rows, driver):
    config = {**rows(4, lsp={"cc_interval": "300ms"}, revertive=False),
              "dataplane": {"cores": CORES}}
    nodes = a, z = [network.node(end, config, driver) for end in ENDS]
    start_together(a, z)
    probe = Probe(network, vlans=4)
    probe.flowing()
    for port, path in (("w", "protection"), ("p", "working")):
        a.ctl("change", "port", port, "interface=elsewhere")
        for node in nodes:
            node.expect("domain", active=path)
        probe.flowing()
        a.ctl("change", "port", port, f"interface={port}")
        for node in nodes:
            node.expect("lsp", cc="up", sf=False, rdi=False)
    probe.flowing()


def test_a_section_fails_the_lsps_of_both_workers_and_a_group_has_one(network, rows):
    config = {**rows(4, lsp={"cc_interval": "off"}), "dataplane": {"cores": CORES}}
    a, z = nodes = [check_sections(network.node(end, config), "300ms") for end in ENDS]
    for node in nodes:
        node.start()
    for node, port in itertools.product(nodes, "wp"):
        node.expect("port", port, cc="up", detection_us=900_000)
    assert [row["fault"] for row in a.rows("ping", "service")] == [None] * 4
    for node in nodes:
        node.ctl("change", "domain", "d1", "type=1:n", "member=1")
        node.ctl("change", "domain", "d2", "type=1:n", "member=2", "protection=p1")
    assert [row["worker"] for row in a.rows("show", "domain")] == [0, 0, 0, 1]
    network.cut("working", "z")
    for node in nodes:
        wait_for(lambda: [row["active"][0] for row in node.rows("show", "domain")] == list("pwpp"),
                 "all but the second member to switch")
