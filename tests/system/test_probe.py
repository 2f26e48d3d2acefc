"""pscprobe across a plain bridge and across two nodes.

The tests wait for what pscprobe says, and judge counts. They never judge how long something took.
"""

import json
import shlex
import signal
import subprocess

import pytest

from lab.network import add_link
from lab.sandbox import BUILD, wait_for

PSCPROBE = BUILD / "apps/pscprobe"
BOTH = ("a_to_z", "z_to_a")
QUICK = ("--hold=0s", "--settle=0s")


class Running:
    def __init__(self, sandbox, namespace, *words):
        name = f"pscprobe{len(sandbox.processes)}.log"
        self.log = sandbox.folder / name
        self.process = sandbox.start(namespace.command(PSCPROBE, *words), name,
                                     stdout=subprocess.PIPE)

    def said(self, text):
        return text in self.log.read_text()

    def await_words(self, text):
        wait_for(lambda: self.said(text), f"pscprobe to say {text!r}")

    def output(self, status):
        text = self.process.communicate(timeout=120)[0]
        assert self.process.returncode == status, self.log.read_text()
        return text

    def report(self, status=0):
        return json.loads(self.output(status))


class Bridge:
    """The interfaces a and z of one host, with a bridge between them."""

    def __init__(self, sandbox):
        self.sandbox = sandbox
        self.host, self.middle = sandbox.namespace("host"), sandbox.namespace("middle")
        for end in "az":
            self.host.join(end, self.middle, f"to-{end}")
        add_link(self.middle, "device", ["to-a", "to-z"])
        wait_for(lambda: self.middle.run("bridge", "link").count("forwarding") == 2, "the bridge")

    def nft(self, text):
        return shlex.join(self.middle.command("nft", text))

    def drop(self, frames=None):
        """A command that drops all that A sends, or exactly that many of its next frames."""
        some = f"numgen inc mod 1000000000 < {frames}" if frames else ""
        return self.nft(f"add rule netdev faults to-a {some} drop")

    def heal(self):
        return self.nft("flush chain netdev faults to-a")

    def is_cut(self):
        return "drop" in self.middle.run("nft", "list ruleset")

    def probe(self, *words):
        return Running(self.sandbox, self.host, "a", "z", *words)


@pytest.fixture
def bridge(sandbox):
    return Bridge(sandbox)


def shell(command):
    subprocess.run(command, shell=True, check=True)


def measured(report, phase, direction):
    return [row for row in report["measurements"]
            if (row["phase"], row["direction"]) == (phase, direction)]


def test_each_run_counts_the_frames_that_a_bridge_drops(bridge):
    report = bridge.probe("--json", "--runs=2", "--vlan=7", "--size=1522", *QUICK,
                          "--fail", f"echo noise; {bridge.drop(25)}",
                          "--restore", bridge.heal()).report()
    assert (report["result"], report["vlan"], report["size"]) == ("complete", 7, 1522)
    failures = measured(report, "failure", "a_to_z")
    assert [(row["run"], row["lost"]) for row in failures] == [(1, 25), (2, 25)]
    assert all(row["ended"] and row["start_ns"] for row in failures)
    assert {(row["phase"], row["direction"]): (row["outage_us"]["samples"], row["lost"])
            for row in report["summaries"]} == {
        ("baseline", "a_to_z"): (1, 0), ("baseline", "z_to_a"): (1, 0),
        ("failure", "a_to_z"): (2, 50), ("failure", "z_to_a"): (2, 0),
        ("restoration", "a_to_z"): (2, 0), ("restoration", "z_to_a"): (2, 0)}


def test_two_watches_ignore_each_other_and_their_own_pauses(bridge):
    plain, tagged = bridge.probe("--json"), bridge.probe("--json", "--vlan=9")
    for probe in (plain, tagged):
        probe.await_words("Watching")
    plain.process.send_signal(signal.SIGSTOP)
    shell(bridge.nft("add rule netdev faults to-a vlan id 9 numgen inc mod 1000000000 < 30 drop"))
    tagged.await_words("30 lost")
    plain.process.send_signal(signal.SIGCONT)
    for probe in (plain, tagged):
        probe.process.send_signal(signal.SIGINT)

    assert [(row["direction"], row["lost"]) for row in tagged.report()["measurements"]] == [
        ("a_to_z", 30)]
    report = plain.report()
    assert report["measurements"] == [] and len(report["summaries"]) == 2
    for row in report["summaries"]:
        assert row["received"] > 0 and (row["lost"], row["duplicates"]) == (0, 0)


def test_a_link_that_the_device_takes_down_is_an_outage(bridge):
    probe = bridge.probe("--json")
    probe.await_words("Watching")
    bridge.middle.ip("link set dev to-a down")
    probe.await_words("No frames are arriving from A to Z")
    bridge.middle.ip("link set dev to-a up")
    probe.await_words("A to Z: outage")
    probe.await_words("Z to A: outage")
    probe.process.terminate()
    report = probe.report()
    assert all(measured(report, "watch", direction)[0]["lost"] > 0 for direction in BOTH)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_restores_the_device_and_reports_what_was_measured(bridge, number):
    probe = bridge.probe("--settle=0s", "--hold=10min", "--timeout=10min",
                         "--fail", bridge.drop(), "--restore", bridge.heal())
    wait_for(bridge.is_cut, "the fail command")
    probe.process.send_signal(number)
    text = probe.output(1)
    assert "partial: the probe was interrupted" in text and "baseline     A to Z" in text
    assert not bridge.is_cut()


def test_traffic_that_does_not_return_is_an_error(bridge):
    probe = bridge.probe("--json", "--timeout=2s", *QUICK,
                         "--fail", bridge.drop(), "--restore", bridge.heal())
    report = probe.report(1)
    assert probe.said("pscprobe: traffic did not return from A to Z within 2s")
    assert [measured(report, "failure", way)[0]["ended"] for way in BOTH] == [False, True]
    assert report["result"] == "error" and not bridge.is_cut()


def test_a_command_that_fails_or_hangs_is_an_error(bridge):
    report = bridge.probe("--json", *QUICK, "--fail", f"{bridge.drop()}; exit 3",
                          "--restore", f"{bridge.heal()}; exit 4").report(1)
    assert report["error"] == ("the fail command exited with status 3; the restore command exited "
                               "with status 4, so the fault may still be in place")
    assert not bridge.is_cut()
    report = bridge.probe("--json", *QUICK, "--command-timeout=100ms", "--fail", "sleep 200",
                          "--restore", "true").report(1)
    assert report["error"].startswith("the fail command was killed after 100ms")


def test_what_prevents_a_measurement_is_named(bridge):
    bridge.host.ip("link add name off type veth peer name dark", "link set dev dark up")
    shell(bridge.drop())
    without_raw = ("setpriv", "--bounding-set=-net_raw", "--inh-caps=-net_raw")
    for words, status, complaint in [
            ((PSCPROBE, "a", "none"), 1, 'there is no interface "none"'),
            ((PSCPROBE, "a", f"{bridge.host.name}-none/z"), 1, "there is no network namespace"),
            ((PSCPROBE, "a", "off"), 1, '"off" is down'),
            ((PSCPROBE, "a", "dark"), 1, '"dark" has no carrier'),
            ((PSCPROBE, "a", "lo"), 1, '"lo" is not an Ethernet interface'),
            ((PSCPROBE, "a", "z", "--size=1519"), 1, "MTU of 1500, so --size is at most 1518"),
            ((*without_raw, PSCPROBE, "a", "z"), 1, "needs root or CAP_NET_RAW"),
            ((PSCPROBE, "a", "z", "--timeout=500ms"), 1, "no frames arrived"),
            ((PSCPROBE, "a", "z", "--vlan=4095"), 2, "from 1 to 4094")]:
        done = subprocess.run(bridge.host.command(*words), capture_output=True, text=True,
                              timeout=120)
        assert done.returncode == status and complaint in done.stderr, done.stderr


def test_repeated_cuts_between_two_nodes(network, pair, sandbox):
    nodes = pair(wait_to_restore="1s")
    until_normal = "; ".join(
        f"until {shlex.join(map(str, node.command('--json', 'show', 'domain', 'd1')))} | "
        """grep -q '"state": *"normal"'; do sleep 0.02; done""" for node in nodes)

    def nft(action):
        return shlex.join(network.middle.command(
            "nft", "; ".join(action.format(f"netdev faults w-{end}") for end in "az")))

    # A pause of the machine may have moved the domain, so each cut waits for its return.
    probe = Running(
        sandbox, network.middle, *(f"{network.hosts[end].name}/eth" for end in "az"),
        "--json", "--runs=2", *QUICK,
        "--fail", f"{until_normal}; {nft('add rule {} drop')}",
        "--restore", f"{nft('flush chain {}')}; {until_normal}")
    report = probe.report()
    for direction in BOTH:
        failures = measured(report, "failure", direction)
        assert [row["run"] for row in failures] == [1, 2]
        assert any(row["lost"] > 0 for row in failures)
        assert [row["ended"] for row in measured(report, "restoration", direction)] == [True] * 2
    assert all(node.show("domain", "d1")["switchovers"] >= 4 for node in nodes)
