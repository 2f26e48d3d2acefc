"""A pscd that the guest's systemd runs, under the unit that was built with it."""

from __future__ import annotations

import re
from pathlib import Path

from lab.guest.machine import Guest
from lab.guest.node import GuestNode, install
from lab.node import PSCD, Row

UNIT = PSCD.with_name("pscd.service")


class UnitNode(GuestNode):
    def __init__(self, guest: Guest, name: str, config: Row) -> None:
        super().__init__(guest, name, config)
        [(program, file)] = re.findall(r"^ExecStart=(\S+) --config (\S+)", UNIT.read_text(), re.M)
        self.installed_file = Path(file)
        install(guest, PSCD, Path(program))
        install(guest, UNIT, Path("/etc/systemd/system/pscd.service"))
        # The guest has no journal.
        drop_in = self.sandbox.folder / "log.conf"
        drop_in.write_text(f"[Service]\nStandardOutput=append:{self.log}\n")
        install(guest, drop_in, Path("/etc/systemd/system/pscd.service.d/log.conf"))

    def systemctl(self, *words: str) -> str:
        return self.guest.run("systemctl", *words, "pscd.service").strip()

    def unit_property(self, name: str) -> str:
        return self.systemctl("show", "--value", "--property", name)

    def write(self) -> None:
        super().write()
        install(self.guest, self.file, self.installed_file)

    def launch(self) -> None:
        self.systemctl("start")

    def running(self) -> bool:
        return self.unit_property("ActiveState") in ("active", "activating")

    def stop(self) -> int:
        self.systemctl("stop")
        return 0 if self.unit_property("Result") == "success" else 1

    def kill(self) -> None:
        """systemd starts it again."""
        self.systemctl("kill", "--signal=KILL")

    def close(self) -> None:
        self.stop()
        self._close_relay()
