"""tshark, as a second reader of frames."""

from __future__ import annotations

from typing import Iterable

from lab.frames import write_pcap
from lab.sandbox import Sandbox, run


def decode(sandbox: Sandbox, frames: Iterable[bytes], wanted: str, fields: str,
           *options: str) -> list[str]:
    """The distinct values of some fields as tshark reads them, in order of appearance."""
    file = write_pcap(sandbox.folder / "decoded.pcap", frames)
    text = run(["tshark", "-r", file, *options, "-Y", f"({wanted}) && !_ws.malformed",
                "-T", "fields", *(f"-e{field}" for field in fields.split())])
    # tshark 4.0 prints a flag as a digit, and 4.4 as a word.
    lines = text.replace("True", "1").replace("False", "0").splitlines()
    return list(dict.fromkeys(" ".join(filter(None, line.split("\t"))) for line in lines))
