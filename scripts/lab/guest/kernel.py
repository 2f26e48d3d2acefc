"""Fetches Debian's kernel, without installing it, and keeps what a guest needs under build/.

`python3 -m lab.guest.kernel` does so ahead of the tests, and needs no root.
"""

from __future__ import annotations

import lzma
import re
import shutil
import subprocess
import tempfile
import zlib
from pathlib import Path

from lab.sandbox import BUILD, run

MODULES = ("virtio_pci", "virtio_console", "9pnet_virtio", "9p", "overlay",
           "vfio_pci", "vfio_iommu_type1", "uio", "virtio_net", "e1000",
           "tun", "bridge", "sch_multiq", "sch_ingress", "cls_flower", "act_skbedit")


def _package() -> str:
    found = re.search(r"Depends: (linux-image-\S+)",
                      run(["env", "LC_ALL=C", "apt-cache", "depends", "linux-image-amd64"]))
    if not found:
        raise RuntimeError("apt does not know linux-image-amd64: run apt-get update")
    return found[1]


def _module_name(file: str) -> str:
    return Path(file).name.partition(".")[0].replace("-", "_")


def _copy_modules(source: Path, target: Path) -> None:
    """Copies MODULES and what they depend on. They are unpacked, which is slow under emulation."""
    target.mkdir(parents=True)
    for listing in source.glob("modules.*"):
        shutil.copy(listing, target)
    files = {_module_name(file.name): file for file in source.rglob("*.ko*")}
    done = set(map(_module_name, (source / "modules.builtin").read_text().split()))
    wanted = set(MODULES)
    while wanted := wanted - done:
        done.add(name := wanted.pop())
        file, copy = files[name], target / f"{name}.ko"
        content = file.read_bytes()
        copy.write_bytes(lzma.decompress(content) if file.suffix == ".xz" else content)
        depends = run(["/sbin/modinfo", "--field", "depends", copy])
        wanted.update(map(_module_name, depends.replace(",", " ").split()))


def unpack(package: Path, target: Path) -> None:
    """Fills `target` with vmlinuz and lib/modules."""
    with tempfile.TemporaryDirectory(dir=target.parent) as work:
        whole, kept = Path(work, "whole"), Path(work, "kept")
        subprocess.run(["dpkg-deb", "--extract", package, whole], check=True)
        [image] = whole.glob("boot/vmlinuz-*")
        release = image.name.removeprefix("vmlinuz-")
        [listing] = whole.glob(f"**/modules/{release}/modules.builtin")  # under /lib or /usr/lib
        _copy_modules(listing.parent, kept / "lib/modules" / release)
        (kept / "usr").symlink_to(".")  # depmod looks in one of the two, by its release
        run(["/sbin/depmod", "--basedir", kept, release])
        (kept / "usr").unlink()
        shutil.copy(image, kept / "vmlinuz")
        kept.rename(target)


def fetch() -> Path:
    """Returns the folder that unpack() has filled for the present kernel of this Debian release."""
    package = _package()
    target = BUILD / "guest" / f"{package}-{zlib.crc32(' '.join(MODULES).encode()):08x}"
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as work:
            done = subprocess.run(["apt-get", "download", "-qq", package], cwd=work,
                                  capture_output=True, text=True)
            if done.returncode != 0:
                raise RuntimeError(f"cannot fetch {package}: run apt-get update\n{done.stderr}")
            unpack(next(Path(work).glob("*.deb")), target)
    return target


if __name__ == "__main__":
    fetch()
