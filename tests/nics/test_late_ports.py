"""PCI devices that a running daemon takes up and gives back."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from lab.frames import Tap, client_frame
from lab.guest.nic import Nic
from lab.sandbox import wait_for
from rig import frames


@pytest.fixture(scope="module")
def pair(rig):
    with rig.pair("e1000") as pair:
        pair.nics["w"].bind("e1000")
        pair.start()
        yield pair


def test_a_device_of_the_kernels_is_explained_and_taken_up_once_it_is_bound(pair):
    nic = pair.nics["w"]
    try:
        pair.a.expect("port", "w", up=False)
        reason = pair.a.show("port", "w")["reason"]
        assert "e1000" in reason and f"--bind=vfio-pci {nic.address}" in reason
        pair.a.expect("port", "c", up=True)
        pair.expect_domains(active="protection")
        pair.carries_traffic()
    finally:
        nic.bind("vfio-pci")
    pair.settle()
    pair.carries_traffic()


@pytest.fixture
def spare(pair):
    """A NIC of another model than the daemon started with, which leads to host a."""
    pair.guest.namespace.join("x", pair.network.hosts["a"], "eth-x")
    nic = Nic(pair.guest, 3, "x", "virtio")
    nic.plug()
    nic.bind()
    yield nic
    nic.unplug()
    pair.guest.namespace.ip("link delete dev x")


def test_pscctl_adds_and_removes_a_port_and_the_others_lose_no_frame(pair, spare):
    def amid_traffic(action):
        with ThreadPoolExecutor() as pool:
            acting = pool.submit(action)
            while not acting.done():
                pair.carry(frames("1+1", [100] * 8))
            acting.result()

    def add():
        pair.a.ctl("add", "port", "x", f"device={spare.address}", "mtu=1500")
        pair.a.expect("port", "x", up=True, driver="net_virtio")

    def remove():
        pair.a.ctl("remove", "service", "s3")
        pair.a.ctl("remove", "port", "x")
        wait_for(lambda: not spare.in_use(), "the daemon to let the device go")

    def failures():
        return [lsp["signal_failures"] for node in pair.nodes for lsp in node.rows("show", "lsp")]

    pair.settle()
    before = failures()
    amid_traffic(add)
    assert spare.in_use()
    for node, port in zip(pair.nodes, "xc"):
        node.ctl("add", "service", "s3", "domain=d1", f"port={port}", "vlan=3", "in_label=603",
                 "out_label=603")
    pair.carry([client_frame(size, (0x8100, 3)) for size in (60, 1518)],
               {**pair.hosts, "a": Tap(pair.network.hosts["a"], "eth-x")})
    amid_traffic(remove)
    assert failures() == before
