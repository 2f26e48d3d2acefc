"""What a start leaves out to be quick, and what a stop leaves behind."""

import ctypes
import os
import re
import socket
from pathlib import Path

import pytest

from lab.probe import Probe
from lab.sandbox import wait_for

PIDFD_GETFD = 438


def drivers(node):
    maps = Path(f"/proc/{node.process.pid}/maps").read_text()
    return set(re.findall(r"librte_(net_\w+)\.so", maps))


def copy_xdp_sockets(node):
    """While these copies are open, the kernel does not free the daemon's queues."""
    process = os.pidfd_open(node.process.pid)
    copies = []
    for entry in Path(f"/proc/{node.process.pid}/fd").iterdir():
        if os.path.realpath(entry).rpartition("/")[2].startswith("socket:"):
            number = ctypes.CDLL(None).syscall(PIDFD_GETFD, process, int(entry.name), 0)
            if number < 0:
                continue  # it has been closed since
            copy = socket.socket(socket.AF_UNIX, fileno=number)
            if copy.getsockopt(socket.SOL_SOCKET, socket.SO_DOMAIN) == 44:  # AF_XDP
                copies.append(copy)
            else:
                copy.close()
    os.close(process)
    return copies


def test_only_the_ports_drivers_are_loaded(lone):
    lone.start()
    assert drivers(lone) == {"net_null"}


def test_options_for_dpdk_may_name_any_driver(lone):
    lone.config["dataplane"] = {"eal": ["--vdev=net_ring0"]}
    lone.start()
    assert {"net_null", "net_ring"} <= drivers(lone)


def test_a_port_may_be_of_any_driver(lone):
    lone.config["port"][2]["device"] = "net_ring0"
    lone.start()
    lone.expect("port", "c", driver="net_ring")


def test_a_start_waits_for_the_queues_of_a_killed_daemon(network, pair):
    a, _ = pair()
    held = copy_xdp_sockets(a)
    assert len(held) == 3
    a.kill()
    a.launch()
    # It maps the four rings of its first socket just before it binds that.
    maps = Path(f"/proc/{a.process.pid}/maps")
    wait_for(lambda: a.process.poll() is not None or maps.read_text().count("socket:") >= 4,
             "the first AF_XDP socket")
    for copy in held:
        copy.close()
    a.wait_ready()
    Probe(network).flowing()


def test_a_queue_that_stays_busy_keeps_its_port_down(pair):
    a, _ = pair()
    held = copy_xdp_sockets(a)
    a.kill()
    a.start()
    assert "binding an AF_XDP socket to queue 0" in a.show("port", "w")["reason"]
    for copy in held:
        copy.close()
    a.expect("lsp", cc="up")


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
@pytest.mark.parametrize("way", ["stop", "kill"])
def test_no_program_or_filter_outlives_the_daemon(network, rows, driver, way):
    def state():
        links = network.sites["a"].run("ip", "-details", "link")
        return (links.count("prog/xdp"), re.findall(r"promiscuity \d+", links),
                network.sites["a"].run("ip", "-0", "maddress"))

    before = state()
    a = network.node("a", rows(), driver)
    a.start()
    programs, promiscuity, addresses = state()
    assert programs == (3 if driver == "af_xdp" else 0)
    assert promiscuity != before[1]
    assert addresses.count("01:00:5e:90:00:00") == 3
    getattr(a, way)()
    assert state() == before
