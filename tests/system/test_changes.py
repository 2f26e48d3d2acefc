"""Reloads and changes by pscctl, on a running node."""

import signal
import tomllib

import pytest

from lab.network import ENDS, start_together
from lab.node import Node
from lab.probe import Probe
from lab.sandbox import wait_for

NEW = """add lsp w9 port=w in_label=909 out_label=909 cc_interval=100ms
add lsp p9 port=p in_label=919 out_label=919 cc_interval=100ms
add domain d9 working=w9 protection=p9 mode=aps
add service s9 domain=d9 port=c vlan=3 in_label=929 out_label=929
"""


def names(node, kind):
    return [row["name"] for row in node.rows("show", kind)]


def test_untouched_domains_lose_no_frame_and_no_session(pair, network):
    nodes = pair(3)
    probe = Probe(network, vlans=2)
    probe.flowing()
    for node in nodes:
        for kind, count in (("lsp", 2), ("domain", 1), ("service", 1)):
            del node.config[kind][-count:]
        node.config["domain"][1]["hold_off"] = "200ms"
        node.config["lsp"][2]["cc_interval"] = "200ms"
        node.config["service"][1]["traffic_class"] = 3
        node.write()
    a, z = nodes
    assert a.ctl("reload", "--dry-run").splitlines() == [
        "remove lsp w3", "remove lsp p3", 'change lsp w2: cc_interval = "200ms"',
        "remove domain d3", 'change domain d2: hold_off = "200ms"',
        "remove service s3", "change service s2: traffic_class = 3"]
    assert len(names(a, "domain")) == 3
    a.ctl("reload")
    z.process.send_signal(signal.SIGHUP)
    wait_for(lambda: names(z, "domain") == ["d1", "d2"], "the reload")
    for node in nodes:
        node.ctl("batch", text=NEW)
    for node in nodes:
        node.expect("lsp", cc="up", signal_failures=0)
        node.expect("lsp", "w2", detection_us=600_000)
        node.expect("domain", switchovers=0)
    assert [seen["lost"] for seen in probe.flowing().values()] == [0, 0]
    downs = [row["name"] for row in a.rows("log")
             if row["text"].startswith("continuity check down")]
    assert not downs
    probe.stop()

    probe = Probe(network, vlans=3)
    probe.flowing()
    network.cut("working")
    a.expect("domain", "d9", active="protection")
    probe.flowing()


@pytest.mark.any_links
def test_a_domain_keeps_its_traffic_while_its_protection_path_is_replaced(network, rows):
    nodes = [network.node(end, {**rows(2), "dataplane": {"cores": [0, 1]}}) for end in ENDS]
    start_together(*nodes)
    probe = Probe(network, vlans=2)
    probe.flowing()
    for node in nodes:
        node.ctl("batch", text="add lsp x port=p in_label=77 out_label=77 cc_interval=100ms\n"
                               "change domain d2 protection=x\nchange service s2 priority=3\n")
    for node in nodes:
        node.expect("lsp", "x", cc="up", domain="d2")
    assert [seen["lost"] for seen in probe.flowing().values()] == [0, 0]
    network.cut("working")
    nodes[0].expect("domain", active="protection")
    probe.flowing()
    assert nodes[0].show("lsp", "x")["tx_packets"] > 0 == nodes[0].show("lsp", "p2")["tx_packets"]


@pytest.mark.parametrize("spoil, reason", [
    (lambda config: config["lsp"][3].update(in_label=100_001), "label 100001 is already used"),
    (lambda config: config.update(dataplane={"poll": "busy"}), "needs a restart"),
    (lambda config: config["lsp"].pop(), 'no lsp named "p2"'),
    (lambda config: config["domain"][1].update(hold_of="1s"), 'did you mean "hold_off"')])
def test_a_bad_reload_is_refused_whole(lone, spoil, reason):
    lone.start()
    before = lone.ctl("config")
    lone.config["domain"][0]["mode"] = "aps"
    spoil(lone.config)
    lone.write()
    done = lone.attempt("reload")
    assert done.returncode == 1 and reason in done.stderr
    lone.process.send_signal(signal.SIGHUP)
    wait_for(lambda: reason in lone.output(), "the refusal in the log")
    assert lone.ctl("config") == before


def test_a_bad_command_says_why_and_changes_nothing(lone):
    lone.start()
    lone.ctl("batch", text=NEW.replace("100ms", "off"))
    before = lone.ctl("config")
    for line, reason in [
            ("add lsp w9 port=w in_label=20 out_label=20", "exists already"),
            ("add lsp x port=w in_label=909 out_label=20", 'already used by lsp "w9"'),
            ("add lsp x port=w in_label=15", "out_label: missing"),
            ("add lsp x port=c in_label=20 out_label=20", "clients or the network"),
            ("change domain d9 hold_off=5", "expected a duration"),
            ("change domain d9 working=w1", 'already used by domain "d1"'),
            ("change domain d1 name=other", "only a domain made at run time"),
            ("remove lsp w9", 'in use by domain "d9"'),
            ("remove service s1", "is in the file")]:
        done = lone.attempt(*line.split())
        assert done.returncode == 1 and reason in done.stderr, line
    assert lone.attempt("change", "domain", "d9", "hold_off").returncode == 2
    assert lone.ctl("config") == before


def test_the_running_configuration_starts_a_like_node(lone, sandbox):
    lone.start()
    name = 'a "b" \\ é #,['
    lone.ctl("batch", text=NEW.replace("100ms", "off"))
    lone.ctl("change", "domain", "d9", f"name={name}", "revertive=false")
    lone.ctl("add", "te-link", "7", "components=w,p", "srlgs=1,2")
    text = lone.ctl("config")
    config = tomllib.loads(text)
    assert config["service"][2]["domain"] == name
    assert config["te_link"][0]["name"] == "7" and config["te_link"][0]["srlgs"] == [1, 2]
    del config["node"]
    other = Node(sandbox, "z", sandbox.namespace_if_possible("z"), config)
    other.start()
    assert other.ctl("config").split("\n\n")[1:] == text.split("\n\n")[1:]
