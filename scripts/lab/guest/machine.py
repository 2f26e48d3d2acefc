"""Boots the guest under software emulation, and talks to QEMU and to the agent inside."""

from __future__ import annotations

import contextlib
import json
import socket
import threading
from pathlib import Path
from typing import Any, Iterator

from lab.guest.image import write_initramfs
from lab.sandbox import Namespace, Sandbox

SLOTS = 4
WORKER_CORES = (1, 2)  # core 0 is left to the slow path and the agent

_KERNEL_OPTIONS = (
    "console=ttyS0 quiet panic=-1 intel_iommu=on iommu=pt hugepagesz=1G hugepages=1",
    "ipv6.disable=1",  # or its chatter would be counted like a client's frames
    "tsc=reliable no_timer_check nowatchdog",  # the host may pause the guest at any time
    # These save time. QEMU need not translate a program again if it is at the same address.
    "mitigations=off cryptomgr.notests init_on_alloc=0 norandmaps",
    # QEMU 7.2 can crash if one core writes to its APIC while another maps or unmaps a device. So
    # only pinned workers leave core 0, and they nap until the next tick without setting a timer.
    # Shorter naps would also cost the host a whole core for each worker.
    f"isolcpus={','.join(map(str, WORKER_CORES))} highres=off")


class GuestError(RuntimeError):
    """The agent or QEMU could not do what was asked."""


class _Channel:
    """JSON lines, one reply to each request, on a socket that QEMU inherits."""

    def __init__(self) -> None:
        self.ours, self.theirs = socket.socketpair()
        self.ours.settimeout(180)
        self.lines = self.ours.makefile()
        self.lock = threading.Lock()

    def receive(self) -> dict[str, Any]:
        while line := self.lines.readline():
            message: dict[str, Any] = json.loads(line)
            if "event" not in message:
                return message
        raise EOFError("the guest has stopped")

    def request(self, message: Any) -> Any:
        with self.lock:
            self.ours.sendall(json.dumps(message).encode() + b"\n")
            reply = self.receive()
        if "error" in reply:
            raise GuestError(f"{message}: {reply['error']}")
        return reply["return"]


class Guest:
    """The sandbox's folder has the same path inside. The taps of the NICs are in `namespace`."""

    def __init__(self, sandbox: Sandbox, namespace: Namespace, kernel: Path) -> None:
        self.sandbox = sandbox
        self.namespace = namespace
        self._monitor, self._agent = _Channel(), _Channel()
        inherited = [self._monitor.theirs, self._agent.theirs]
        sandbox.start(namespace.command(*self._command(kernel)), "guest.log",
                      pass_fds=[end.fileno() for end in inherited])
        for end in inherited:
            end.close()
        try:
            self._monitor.receive()
            self.qemu("qmp_capabilities")
            self._agent.receive()
        except (EOFError, OSError) as error:
            raise RuntimeError(f"the guest did not boot ({error}):\n{self.console()}") from None

    def _command(self, kernel: Path) -> list[str | Path]:
        folder = self.sandbox.folder
        words: list[str | Path] = [
            "qemu-system-x86_64", "-nodefaults", "-no-user-config", "-no-reboot",
            "-display", "none", "-serial", "stdio", "-machine", "q35,sata=off,smbus=off",
            "-accel", "tcg", "-cpu", "Nehalem,+pdpe1gb", "-smp", str(1 + len(WORKER_CORES)),
            "-m", "4G", "-device", "intel-iommu,intremap=on",
            "-kernel", kernel / "vmlinuz", "-initrd", write_initramfs(kernel, folder / "initramfs"),
            "-append", " ".join([*_KERNEL_OPTIONS, f"folder={folder}"]),
            "-chardev", f"socket,id=monitor,fd={self._monitor.theirs.fileno()}",
            "-mon", "monitor,mode=control",
            "-chardev", f"socket,id=agent,fd={self._agent.theirs.fileno()}",
            "-device", "virtio-serial-pci,max_ports=2", "-device", "virtserialport,chardev=agent",
            "-virtfs", "local,path=/usr,mount_tag=usr,security_model=none,readonly=on",
            "-virtfs", f"local,path={folder},mount_tag=folder,security_model=none"]
        # A root port for each NIC gives it an IOMMU group of its own, and lets it be unplugged.
        for slot in range(SLOTS):
            words += ["-device", f"pcie-root-port,id=slot{slot},chassis={slot + 1},io-reserve=4K"]
        return words

    def console(self) -> str:
        return (self.sandbox.folder / "guest.log").read_text(errors="replace")

    def qemu(self, command: str, **arguments: Any) -> Any:
        return self._monitor.request({"execute": command, "arguments": arguments})

    def call(self, function: str, *arguments: Any) -> Any:
        """Calls one of the agent's functions."""
        return self._agent.request([function, *arguments])

    def exists(self, path: str) -> bool:
        return bool(self.call("exists", path))

    def run(self, *words: str | Path) -> str:
        status, output = self.call("run", list(map(str, words)))
        if status != 0:
            raise GuestError(f"{' '.join(map(str, words))}: {output.strip()}")
        return str(output)

    def set_hugepages(self, count: int) -> None:
        """Sets the number of 2 MB pages."""
        file = "/sys/kernel/mm/hugepages/hugepages-2048kB/nr_hugepages"
        self.call("write", file, str(count))
        if (found := int(self.call("read", file))) != count:
            raise GuestError(f"the guest has {found} hugepages, not {count}")

    @contextlib.contextmanager
    def gigabyte_page(self) -> Iterator[None]:
        """Frees one page of 1 GB for a while. Only at boot is the kernel sure to find one, so at
        other times a mount that init.sh makes has it reserved."""
        self.run("umount", "/held")
        try:
            yield
        finally:
            self.run("mount", "-t", "hugetlbfs", "-o", "pagesize=1G,min_size=1G", "none", "/held")
