"""Starting, stopping, crashing and pausing."""

import signal
import stat
import time

import pytest

from lab.network import ENDS, start_together
from lab.node import Node
from lab.probe import Probe
from lab.rows import provision
from lab.sandbox import wait_for


@pytest.mark.alone
def test_nodes_started_apart_do_not_switch(network, rows):
    a, z = (network.node(end, rows()) for end in ENDS)
    for node in (a, z):
        node.write()
        node.launch()
        time.sleep(1)
    for node in (a, z):
        node.wait_ready()
        node.expect("lsp", cc="up")
    time.sleep(3)  # past the start-up detection time
    for node in (a, z):
        node.expect("domain", state="normal", switchovers=0)
        node.expect("lsp", signal_failures=0)


def test_a_path_dead_from_the_start_fails(network, rows):
    network.cut("working")
    a, z = (network.node(end, rows()) for end in ENDS)
    for node in (a, z):
        node.start()
    for node in (a, z):
        node.expect("domain", state="protfailSFWlocal", active="protection")
        node.expect("lsp", "w1", cc="down", sf=True)


@pytest.mark.any_links
def test_the_slower_end_sets_the_rate(network):
    a = network.node("a", provision())
    z = network.node("z", provision(lsp={"cc_interval": "200ms"}))
    start_together(a, z)
    for node in (a, z):
        node.expect("lsp", tx_interval_us=200_000, detection_us=600_000, signal_failures=0)


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_restart_after_kill(network, pair, driver):
    a, z = pair(driver=driver)
    a.kill()
    a.start()
    for node in (a, z):
        node.expect("lsp", cc="up", sf=False)
    Probe(network).flowing()


@pytest.mark.parametrize("shared, other", [("socket", "state_dir"), ("state_dir", "socket")])
def test_a_second_daemon_is_refused(network, pair, rows, shared, other):
    a, _ = pair()
    second = Node(network.sandbox, "second", network.sites["a"], a.config)
    second.config["node"] = {**a.config["node"], other: str(network.sandbox.folder / "other")}
    second.write()
    second.launch()
    assert second.process.wait(20) == second.stop() == 1
    assert f"another pscd is already running with the {shared}" in second.output()
    a.expect("lsp", cc="up", signal_failures=0)


def test_the_socket_is_for_owner_and_group_and_goes_on_exit(network, rows):
    a = network.node("a", rows())
    a.start()
    assert stat.S_IMODE(a.socket.stat().st_mode) == 0o660
    assert a.stop() == 0
    assert not a.socket.exists()
    assert "xdp" not in network.sites["a"].ip("link show")


def test_every_missing_interface_is_named(network, rows):
    a = network.node("a", rows())
    a.config["port"][0]["interface"] = "nowhere"
    a.config["port"][2]["interface"] = "nothing"
    a.start()
    for port, interface in (("w", "nowhere"), ("c", "nothing")):
        line = f'port {port}: link down: this host has no interface "{interface}"'
        wait_for(lambda: line in a.output(), line)
    a.expect("port", "p", up=True)


def test_a_missing_device_is_named(network, rows):
    a = network.node("a", rows())
    a.config["port"][0] = {"name": "w", "device": "net_unheard_of0"}
    a.start()
    a.expect("port", "w", alarm="failed")
    assert "net_unheard_of0" in a.show("port", "w")["reason"]


@pytest.mark.any_links
def test_a_pause_of_both_nodes_is_no_failure(pair):
    nodes = pair()
    for number in (signal.SIGSTOP, signal.SIGCONT):
        for node in nodes:
            node.process.send_signal(number)
        time.sleep(1)
    for node in nodes:
        node.expect("lsp", cc="up", signal_failures=0)
        assert node.rows("show", "core")[0]["max_stall_us"] > 900_000


@pytest.mark.any_links
def test_a_paused_node_is_blamed_and_does_not_blame(pair):
    a, z = pair()
    a.process.send_signal(signal.SIGSTOP)
    z.expect("lsp", sf=True)
    a.process.send_signal(signal.SIGCONT)
    z.expect("lsp", cc="up", sf=False)
    a.expect("lsp", cc="up", signal_failures=0)


@pytest.mark.alone
@pytest.mark.any_links
def test_busy_polling(network, rows):
    a, z = (network.node(end, rows(lsp={"cc_interval": "500ms"})) for end in ENDS)
    a.config["dataplane"] = {"poll": "busy"}
    start_together(a, z)
    network.cut("working")
    a.expect("domain", active="protection")
    Probe(network).flowing()
    assert not a.rows("show", "core")[0]["real_time"]
