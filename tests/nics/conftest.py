"""One guest serves all these tests. Its NICs are plugged in afresh for each daemon."""

import pytest

import lab.sandbox
from lab.guest import kernel
from lab.guest.machine import Guest
from lab.guest.node import DAEMON, install
from lab.network import Network
from lab.node import PSCD
from lab.sandbox import Sandbox, why_no_namespaces

pytest.register_assert_rewrite("rig")  # so that its failures show their values
from rig import Rig  # noqa: E402

# Each look costs the guest some milliseconds.
lab.sandbox.POLL_SECONDS = 0.05


@pytest.fixture(scope="session")
def rig():
    if reason := why_no_namespaces():
        pytest.skip(reason)
    with Sandbox() as sandbox:
        network = Network(sandbox, mtu=9000)
        guest = Guest(sandbox, network.sites["a"], kernel.fetch())
        install(guest, PSCD, DAEMON)
        guest.run("modprobe", "--all", "vfio_pci", "vfio_iommu_type1", "virtio_net", "e1000",
                  "bridge")
        yield Rig(network, guest)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Adds the logs to a failure, since the daemons outlive the test."""
    report = (yield).get_result()
    if report.failed and (rig := item.funcargs.get("rig")):
        for log in sorted(rig.guest.sandbox.folder.glob("*.log")):
            report.sections.append((log.name, log.read_text(errors="replace")[-5000:]))
