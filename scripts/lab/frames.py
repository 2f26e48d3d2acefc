"""Frames made by hand, and sockets to send and catch them."""

from __future__ import annotations

import socket
import struct
import subprocess
from pathlib import Path
from typing import Iterable

from lab.sandbox import BUILD, Namespace, Sandbox

GAL = 13
CLIENT_TYPE = 0x88B5  # for local experiments

_SOL_PACKET, _PACKET_AUXDATA, _PACKET_IGNORE_OUTGOING, _SO_RCVBUFFORCE = 263, 8, 23, 33
_VLAN_VALID = 0x10


def client_frame(size: int = 64, *tags: tuple[int, int]) -> bytes:
    """Each tag is a TPID and a TCI, the outer first."""
    head = bytes.fromhex("020000000002 020000000001")
    head += b"".join(struct.pack("!HH", *tag) for tag in tags) + struct.pack("!H", CLIENT_TYPE)
    return head + (bytes(range(251)) * 40)[:size - len(head)]


def mpls_frame(labels: list[int], payload: bytes) -> bytes:
    stack = b"".join(struct.pack("!I", label << 12 | (i == len(labels) - 1) << 8 | 64)
                     for i, label in enumerate(labels))
    return bytes.fromhex("01005e900000 020000000009 8847") + stack + payload


def oam_frame(label: int, channel: int, message: bytes) -> bytes:
    return mpls_frame([label, GAL], struct.pack("!HH", 0x1000, channel) + message)


def data_frame(label: int, service_label: int, frame: bytes, sequence: int = 0) -> bytes:
    return mpls_frame([label, service_label], struct.pack("!I", sequence) + frame)


def with_tag(frame: bytes, tci: int) -> bytes:
    return frame[:12] + struct.pack("!HH", 0x8100, tci) + frame[12:]


def write_pcap(path: Path, frames: Iterable[bytes]) -> Path:
    records = (struct.pack("<IIII", 0, 0, len(frame), len(frame)) + frame for frame in frames)
    path.write_bytes(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(records))
    return path


def flood(sandbox: Sandbox, namespace: Namespace, interface: str, frame: bytes,
          seconds: int, per_second: int = 0) -> subprocess.Popen[str]:
    return sandbox.start([BUILD / "bench/flood", namespace.path, interface, frame.hex(),
                          str(seconds), f"--per-second={per_second}"], "flood.log",
                         stdout=subprocess.PIPE)


class Tap:
    """Sends on an interface, and keeps what comes in on it."""

    def __init__(self, namespace: Namespace, interface: str) -> None:
        with namespace.entered():
            self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
            self.socket.setsockopt(_SOL_PACKET, _PACKET_AUXDATA, 1)
            self.socket.setsockopt(_SOL_PACKET, _PACKET_IGNORE_OUTGOING, 1)
            self.socket.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 32 << 20)
            self.socket.bind((interface, 3))  # every protocol

    def send(self, frame: bytes) -> None:
        self.socket.send(frame)

    def receive(self, seconds: float = 20) -> bytes:
        self.socket.settimeout(seconds)
        frame, control, _, _ = self.socket.recvmsg(65536, 256)
        # The kernel takes the outer tag off and hands it over beside the frame.
        status, *_, tci, tpid = struct.unpack("IIIHHHH", control[0][2])
        if status & _VLAN_VALID:
            return frame[:12] + struct.pack("!HH", tpid, tci) + frame[12:]
        return frame

    def drain(self) -> list[bytes]:
        frames = []
        try:
            while True:
                frames.append(self.receive(0))
        except BlockingIOError:
            return frames
