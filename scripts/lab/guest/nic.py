"""An emulated NIC, which is plugged into the running guest."""

from __future__ import annotations

import contextlib
import json
from typing import Any

from lab.guest.machine import Guest, GuestError
from lab.sandbox import wait_for

# Only a modern virtio device goes through the IOMMU.
_VIRTIO = {"driver": "virtio-net-pci", "disable-legacy": "on", "iommu_platform": True}
MODELS: dict[str, dict[str, Any]] = {
    "virtio": _VIRTIO,
    "virtio4": {**_VIRTIO, "mq": True, "vectors": 10},
    "e1000": {"driver": "e1000"},
    "e1000e": {"driver": "e1000e"},
    "vmxnet3": {"driver": "vmxnet3"}}


class Nic:
    """Its cable is a tap and a bridge, which lead to the interface `name` beside QEMU."""

    def __init__(self, guest: Guest, slot: int, name: str, model: str) -> None:
        self.guest = guest
        self.slot = slot
        self.name = name
        self.model = model
        self.tap = f"tap-{name}"
        self.address = f"0000:{slot + 1:02x}:00.0"
        self._folder = f"/sys/bus/pci/devices/{self.address}"

    def plug(self) -> None:
        """Returns once the guest's kernel has found the device."""
        self.guest.qemu("netdev_add", type="tap", id=self.tap, ifname=self.tap, script="no",
                        downscript="no", vhost=False, queues=4 if self.model == "virtio4" else 1)
        self.guest.qemu("device_add", **MODELS[self.model], id=self.name, netdev=self.tap,
                        bus=f"slot{self.slot}", mac=f"02:00:00:00:01:{self.slot:02x}", romfile="")
        bridge = f"cable-{self.name}"
        self.guest.namespace.ip(
            f"link add name {bridge} up type bridge mcast_snooping 0 ageing_time 0",
            f"link set dev {self.name} master {bridge}",
            f"link set dev {self.tap} mtu 9200 master {bridge} up")
        # The kernel makes this file once the device has been given its addresses.
        wait_for(lambda: self.guest.exists(f"{self._folder}/resource1"),
                 f"the guest to find {self.address}")

    def present(self) -> bool:
        children = self.guest.qemu("qom-list", path="/machine/peripheral")
        return any(child["name"] == self.name for child in children)

    def unplug(self) -> None:
        """Asks the guest to give the device up, and returns once it has."""
        if self.present():
            self.guest.qemu("device_del", id=self.name)
            wait_for(lambda: not self.present(), f"the guest to give up {self.address}")
        if self.tap in self.guest.namespace.ip("link show"):
            self.guest.qemu("netdev_del", id=self.tap)
            self.guest.namespace.ip(f"link delete dev cable-{self.name}")

    def bind(self, driver: str = "vfio-pci") -> None:
        self.guest.call("write", f"{self._folder}/driver_override", driver)

        # The kernel may still be giving a new device to its usual driver.
        def bound() -> bool:
            with contextlib.suppress(GuestError):
                self.guest.call("write", f"{self._folder}/driver/unbind", self.address)
            self.guest.call("write", "/sys/bus/pci/drivers_probe", self.address)
            return self.guest.exists(f"/sys/bus/pci/drivers/{driver}/{self.address}")

        wait_for(bound, f"{driver} to take {self.address}")

    def in_use(self) -> bool:
        """Under vfio, a device is enabled only while a process has it open."""
        return int(self.guest.call("read", f"{self._folder}/enable")) > 0

    def _interface(self) -> str:
        inner = [name for name in self.guest.call("list", self._folder) if "virtio" in name]
        return str(self.guest.call("list", "/".join([self._folder, *inner, "net"]))[0])

    def give_to_kernel(self, mtu: int) -> None:
        """Makes it the guest's interface `name`."""
        self.bind("e1000" if self.model == "e1000" else "virtio-pci")
        self.guest.run("ip", "link", "set", "dev", self._interface(), "name", self.name,
                       "mtu", str(mtu), "up")

    def tap_counts(self) -> dict[str, int]:
        """Returns the `packets` that the NIC has taken, and those `dropped` while it took none."""
        [link] = json.loads(self.guest.namespace.run("ip", "-j", "-s", "link", "show", self.tap))
        counts: dict[str, int] = link["stats64"]["tx"]
        return counts

    def set_link(self, up: bool) -> None:
        self.guest.qemu("set_link", name=self.name, up=up)
