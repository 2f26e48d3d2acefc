"""Hitless services between two daemons, and with a far end that the test plays itself."""

import re
import struct

import pytest

from lab.frames import Tap, client_frame, data_frame
from lab.line import Line
from lab.metrics import LISTEN, scrape
from lab.network import ENDS, start_together
from lab.probe import Probe
from lab.rows import make_hitless

LSP_LABELS = {"w": 100_001, "p": 300_001}
# Long enough for any pause of a busy machine. The benchmark runs with the default.
MAX_SKEW = "1s"


def unharmed(probe, frames=100):
    for seen in probe.flowing(frames).values():
        assert (seen["lost"], seen["duplicates"], seen["reordered"]) == (0, 0, 0)


def test_no_cut_or_live_change_costs_a_frame_and_the_faults_are_shown(network, rows):
    Line(network, protection=20)
    a, z = nodes = [network.node(end, make_hitless(rows(wait_to_restore="0s"), max_skew=MAX_SKEW))
                    for end in ENDS]
    a.config["metrics"] = {"listen": LISTEN}
    start_together(a, z)
    probe = Probe(network)
    probe.flowing(100)
    a.expect("service", "s1", longer_path="protection", recovered=0, alarms=[])
    assert a.show("service", "s1")["skew_us"] > 10_000

    for path in ("working", "protection"):
        network.cut(path)
        a.expect("service", "s1", alarms=["onePath"], missing_path=path, up=True)
        metrics = scrape(a)
        assert 'pscd_service_alarm{service="s1",alarm="onePath"} 1' in metrics
        assert 'pscd_service_lost_total{service="s1"} 0' in metrics
        unharmed(probe)
        network.heal(path)
        for node in nodes:
            node.expect("domain", "d1", state="normal")
        a.expect("service", "s1", alarms=[], missing_path=None)
        unharmed(probe)
    assert a.show("service", "s1")["recovered"] > 1000
    assert a.show("domain", "d1")["switchovers"] == 2
    assert re.search("service s1: alarm onePath raised: .*; protection brings none", a.output())

    for change in ("equalize=true", "sequence_bits=16", "max_skew=900ms"):
        for node in nodes:
            node.ctl("change", "service", "s1", change)
        unharmed(probe)
    z.stop()
    z.start()
    a.expect("service", "s1", restarts=1)
    probe.flowing(100)
    unharmed(probe)


class FarEnd:
    """An implementation of RFC 8964 that shares no code with the daemon."""

    def __init__(self, network, node):
        self.node = node
        self.paths = {port: Tap(network.sites["z"], port) for port in LSP_LABELS}
        self.client = Tap(network.hosts["a"], "eth")

    def send(self, port, numbers):
        for number in numbers:
            frame = client_frame(60) + struct.pack("!I", number)
            self.paths[port].send(data_frame(LSP_LABELS[port], 500_001, frame, number))

    def delivered(self, count):
        numbers = []
        while len(numbers) < count:
            frame = self.client.receive()
            if frame.startswith(client_frame(60)):
                numbers += struct.unpack("!I", frame[60:])
        return numbers


@pytest.fixture
def far_end(network, rows):
    node = network.node("a", make_hitless(rows(lsp={"cc_interval": "off"}), max_skew=MAX_SKEW))
    node.start()
    node.expect("port", up=True)
    return FarEnd(network, node)


def test_another_implementation_can_be_the_far_end(far_end):
    numbers = [n % 2 ** 28 for n in range(2 ** 28 - 50, 2 ** 28 + 50)]
    far_end.send("w", numbers[:45] + numbers[55:])
    far_end.send("p", numbers[:70] + numbers[75:])
    assert far_end.delivered(100) == numbers
    far_end.node.expect("service", "s1", recovered=15, lost=0, tx_packets=100, reason=None)

    for _ in range(3):
        far_end.client.send(client_frame())
    for tap in far_end.paths.values():
        words = []
        while len(words) < 3:
            frame = tap.receive()
            if frame[26:] == client_frame():
                words += struct.unpack("!I", frame[22:26])
        assert words == [0, 1, 2]


def test_a_far_end_that_numbers_otherwise_is_named_and_still_heard(far_end):
    node = far_end.node
    far_end.send("w", [0] * 5)
    assert far_end.delivered(5) == [0] * 5
    node.expect("service", "s1", reason="the far end does not number its frames", up=True)
    numbers = [65_534, 65_535, 0, 1]
    far_end.send("w", numbers)
    assert far_end.delivered(4) == numbers
    node.expect("service", "s1", alarms=["sequenceBitsMismatch"],
                reason="the far end has other sequence_bits: its numbers have 16")


def test_a_hitless_service_needs_a_domain_that_sends_on_both_paths(lone):
    lone.start()
    hitless = ("change", "service", "s1", "hitless=true", "bandwidth=1Gbit/s")
    assert "needs a 1+1 domain" in lone.attempt(*hitless).stderr
    lone.ctl("change", "domain", "d1", "type=1+1")
    done = lone.attempt(*hitless)
    assert done.returncode == 0
    assert "up to 14881 frames, and a service can hold 4096" in done.stdout + done.stderr
    assert "needs a 1+1 domain" in lone.attempt("change", "domain", "d1", "type=1:1").stderr
    lone.stop()
    lone.start()
    lone.expect("service", "s1", hitless=True, lost=0, skew_us=None)
    lone.expect("service", "s2", hitless=False, lost=None)
