"""Makes the guest's initramfs."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from pathlib import Path

from lab.sandbox import run

HERE = Path(__file__).parent
ETC = {"passwd": "root:x:0:0::/:/bin/sh\n", "group": "root:x:0:\n", "os-release": "ID=debian\n",
       "machine-id": "1" * 32 + "\n"}  # with an id, systemd does not take this for a first boot
# These are all that the guest's systemd gets of Debian's units.
UNITS = ("sysinit.target", "shutdown.target", "modprobe@.service", "dev-hugepages.mount")


def write_initramfs(kernel: Path, target: Path) -> Path:
    with tempfile.TemporaryDirectory() as work:
        root = Path(work)
        for folder in ("bin", "dev", "etc/systemd/system", "new", "proc", "sys"):
            (root / folder).mkdir(parents=True)
        shutil.copytree(kernel / "lib", root / "lib")
        shutil.copy("/bin/busybox", root / "bin")
        shutil.copy("/etc/ld.so.cache", root / "etc")
        shutil.copy(HERE / "agent.py", root)
        shutil.copy(HERE / "init.sh", root / "init")
        (root / "init").chmod(0o755)
        run(["cc", "-shared", "-fPIC", "-Wl,-z,lazy", "-o", root / "short_delays.so",
             HERE / "short_delays.c"])
        for unit in UNITS:
            shutil.copy(f"/lib/systemd/system/{unit}", root / "etc/systemd/system")
        for name, text in ETC.items():
            (root / "etc" / name).write_text(text)
        names = "".join(f"{path.relative_to(root)}\n" for path in sorted(root.rglob("*")))
        with open(target, "wb") as archive:
            subprocess.run(["busybox", "cpio", "-o", "-H", "newc"], cwd=root, input=names.encode(),
                           stdout=archive, check=True)
    return target
