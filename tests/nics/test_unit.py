"""The daemon under its own systemd unit, with all the limits that the unit sets."""

import pytest

from lab.guest.unit import UnitNode
from lab.sandbox import wait_for

VFIO = ("vfio_pci", "vfio_iommu_type1")


@pytest.fixture(scope="module")
def pair(rig):
    """It starts as it may at boot: vfio is not yet loaded, and the devices are bound later."""
    with rig.pair("virtio", node=UnitNode) as pair:
        pair.guest.run("modprobe", "--remove", "--all", *VFIO)
        try:
            assert "vfio" not in pair.guest.call("read", "/proc/devices")
            pair.start()
        finally:
            pair.guest.run("modprobe", "--all", *VFIO)
        for nic in pair.nics.values():
            nic.bind()
        yield pair


def test_it_takes_up_devices_that_are_bound_after_its_start(pair):
    pair.settle()
    pair.carries_traffic()
    assert pair.a.rows("show", "core")[0]["real_time"]


def test_it_reloads(pair):
    pair.a.config["domain"][0]["revertive"] = False
    pair.a.write()
    pair.a.systemctl("reload")
    pair.a.expect("domain", "d1", revertive=False)


def test_it_is_started_again_after_a_crash(pair):
    pair.a.kill()
    wait_for(lambda: pair.a.unit_property("NRestarts") == "1", "systemd to restart the daemon")
    wait_for(pair.a.running, "the new daemon")
    pair.a.wait_ready()
    pair.a.expect("port", up=True)
    for node in pair.nodes:
        node.expect("lsp", cc="up", sf=False, rdi=False)
    pair.carries_traffic()


def test_it_stops_cleanly(pair):
    assert pair.a.stop() == 0
    assert not any(nic.in_use() for nic in pair.nics.values())
