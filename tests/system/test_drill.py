"""Drills between two daemons. tests/fastpath/sim/drill_test.cpp judges the figure."""

import signal
import subprocess

import pytest

from lab.frames import Tap
from lab.network import ENDS, start_together
from lab.probe import Probe
from lab.rows import make_hitless, share_protection
from lab.sandbox import wait_for


def started(network, config):
    nodes = [network.node(end, config) for end in ENDS]
    start_together(*nodes)
    return settled(*nodes)


def settled(*nodes):
    for node in nodes:
        node.expect("lsp", cc="up", sf=False, detection_us=300_000)
        node.expect("domain", state="normal", received="NR(0,0)", heard=True, alarms=[])
    return nodes


def begin_drill(node):
    """Returns once the working LSP is silent. With a hold-off it stays so for a second."""
    process = node.sandbox.start(node.command("drill", "domain", "d1"), "drill.log",
                                 stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    wait_for(lambda: "muted" in node.show("port", "w")["drops"], "the silence")
    return process


@pytest.mark.parametrize("keys", [{"revertive": False}, {"mode": "aps", "type": "1+1"},
                                  {"type": "1+1-unidirectional"}, {"type": "1:n"}], ids=str)
def test_it_measures_one_domain_and_puts_it_back(network, rows, keys):
    config = share_protection(rows(2)) if keys.get("type") == "1:n" else rows(2, **keys)
    a, z = started(network, config)
    clients = [Tap(host, "eth") for host in network.hosts.values()]
    for drills in (1, 2):
        [result] = a.rows("drill", "domain", "d2")
        assert result["fault"] is None and 0 < result["lost"] < result["sent"]
        assert result["outage_ms"] > 0
        for node in (a, z):
            row = node.show("domain", "d2")
            assert (row["active"], row["command"]) == ("working", None)
        assert a.show("domain", "d2")["switchovers"] == 2 * drills
        settled(a, z)
    assert [tap.drain() for tap in clients] == [[], []]
    for node in (a, z):
        assert node.show("domain", "d1")["switchovers"] == 0
        assert node.show("lsp", "w1")["signal_failures"] == 0
    story = a.ctl("log", "s2")
    assert "drill ended: an outage of" in story
    assert story[story.index("domain d2: drill begun"):].count("service s2: down for") <= 2


def test_a_hitless_service_loses_nothing_in_it(network, rows):
    a, _ = started(network, make_hitless(rows(), max_skew="500ms"))
    probe = Probe(network)
    probe.flowing()
    [result] = a.rows("drill", "domain", "d1")
    assert result["fault"] is None and result["sent"] > 0
    assert [seen["lost"] for seen in probe.flowing().values()] == [0, 0]


def test_it_is_refused_while_protection_is_not_sound(network, rows):
    a, z = started(network, rows())
    assert "Real traffic in the domain shares that outage" in a.ctl("drill", "--help")
    for node, harm, repair, reason in (
            (a, "lsp p1 indicate sd on", "lsp p1 indicate sd off", "has the defect indicated-sd"),
            (z, "domain d1 lockout", "domain d1 clear", "its state is unavLOremote"),
            (a, "port p drain", "port p undrain", "its state is unavLOlocal"),
            (a, "change domain d1 hold_off=800ms", "reload", "it would take 1.1s"),
            (a, "change lsp w1 cc_interval=off", "reload", "no continuity check of its own")):
        node.ctl(*harm.split())
        if node is z:
            a.expect("domain", state="unavLOremote")
        done = a.attempt("--json", "drill", "domain", "d1")
        assert (done.returncode, done.stdout) == (1, "") and reason in done.stderr, harm
        assert "muted" not in a.show("port", "w")["drops"]
        node.ctl(*repair.split())
        if "cc_interval" not in harm:
            settled(a, z)


def test_a_broken_protection_path_that_nothing_checks_is_found_first(network, rows):
    config = rows()
    config["lsp"][1]["cc_interval"] = "off"
    a, z = (network.node(end, config) for end in ENDS)
    for node in (a, z):
        node.start()
    a.expect("lsp", "w1", detection_us=300_000)
    for command in ("lockout", "clear"):
        z.ctl("domain", "d1", command)
    a.expect("domain", state="normal", heard=True, alarms=[])
    network.cut("protection")
    refusal = a.attempt("drill", "domain", "d1").stderr
    assert "no test frame came back over the protection" in refusal
    assert "muted" not in a.show("port", "w")["drops"]


@pytest.mark.parametrize("mishap", ["interrupt", "kill"])
def test_nothing_of_it_is_left_however_it_ends(network, rows, mishap):
    wait = "0s" if mishap == "kill" else "5min"
    a, z = started(network, rows(hold_off="700ms", wait_to_restore=wait))
    drill = begin_drill(a)
    if mishap == "interrupt":
        drill.send_signal(signal.SIGINT)
    else:
        a.kill()
        a.start()
    drill.communicate(timeout=60)
    if mishap == "interrupt":
        wait_for(lambda: "drill ended" in a.ctl("log", "d1"), "the end of the drill")
    settled(a, z)
    assert a.show("domain", "d1")["command"] is None
    Probe(network).flowing()


@pytest.mark.parametrize("commanded", ["d1", "d2"])
def test_an_operators_command_to_the_domain_or_its_group_ends_it_and_stays(
        network, rows, commanded):
    config = rows(2, hold_off="700ms")
    a, z = started(network, config if commanded == "d1" else share_protection(config))
    drill = begin_drill(a)
    a.ctl("domain", commanded, "force")
    drill.communicate(timeout=60)
    a.expect("lsp", cc="up", sf=False)
    assert a.show("domain", commanded)["command"] == "FS"
    z.expect("domain", commanded, state="switadmFSremote")
