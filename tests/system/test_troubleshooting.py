"""Causes each symptom of the troubleshooting table, and looks where the table says to look."""

import re

import pytest
from manual import section

from lab.frames import Tap, client_frame
from lab.line import Line
from lab.network import ENDS, start_together
from lab.probe import Probe
from lab.rows import make_hitless
from lab.sandbox import ROOT, run, wait_for
from lab.snmp import LPS, Snmp

# The tests of each symptom. One with a file's name is in that file.
TESTS = {
    "`cc` stays `down`": ["check_stays_down", "a_switch_filters_multicast"],
    "A port is not `up`": ["ports.py::a_node_runs_without_an_interface_and_takes_it_up_each_time"],
    "Sessions are up and no traffic passes": [
        "ping.py::a_sweep_names_each_fault_and_no_probe_reaches_a_client", "tags_differ"],
    "An LSP across transit nodes is down": ["ring.py::trace_lock_and_what_tshark_reads"],
    "Checks fail, or a high class loses frames, when traffic is heavy": ["the_line_drops_frames"],
    "A hitless service loses frames": ["skew_is_over_max_skew"],
    "Small frames pass and large ones do not": ["large_frames_are_lost"],
    "Both LSPs of a domain fail for a moment": ["a_far_end_pauses"],
    "Sessions flap without end, and `pscctl` is slow": [
        "pauses.py::a_node_says_when_it_has_too_many_sessions"],
    'A command is refused with "the worker on core N is stuck"': [
        "stuck_worker.py::requests_are_answered_or_refused_and_all_recovers"],
    "It does not switch": ["it_does_not_switch"],
    "It does not return to working": ["it_does_not_return"],
    "The ends are on different paths": ["the_ends_are_on_different_paths"],
    "snmpd has no such object": ["snmpd_has_no_such_object"],
    "The daemon will not start": [
        "the_daemon_will_not_start", "ports.py::a_pci_device_is_never_probed_without_hugepages"]}


def test_every_symptom_has_a_test():
    table = re.findall(r"^\| (.*?) \|", section("operation.md", "Troubleshooting"), re.M)
    assert table[1:] == list(TESTS)
    for test in sum(TESTS.values(), []):
        file, _, name = test.rpartition("::")
        source = ROOT / f"tests/system/test_{file or 'troubleshooting.py'}"
        assert f"def test_{name}(" in source.read_text(), test


def drops(node, port):
    return node.show("port", port)["drops"]


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_check_stays_down(network, rows, driver):
    a, z = (network.node(end, rows(4), driver) for end in ENDS)
    mistakes = {"w1": {"out_label": 777}, "w2": {"port": "p"}, "w3": {"vlan": 5},
                "w4": {"cc_channel": "rfc5885"}}
    for lsp in z.config["lsp"]:
        lsp.update(mistakes.get(lsp["name"], {}))
    for node in (a, z):
        node.start()
    wanted = {"unknown_label", "wrong_vlan", "unknown_channel"}
    if driver == "af_xdp":
        a.expect("port", "p", misplaced_lsps=["w2"])
        wanted.remove("wrong_vlan")  # a veth hides the tag from XDP
        del mistakes["w3"]
    else:
        wait_for(lambda: "wrong_port" in drops(a, "p"), "a frame on the wrong port")
    wait_for(lambda: wanted <= set(drops(a, "w")), "a drop for each mistake")
    a.expect("port", "w", unknown_labels=[777], misplaced_lsps=[])
    assert {row["name"] for row in a.rows("show", "lsp", "w*", "cc=down")} >= set(mistakes)


def test_a_switch_filters_multicast(network, rows):
    for end in ENDS:
        network.middle.run("bridge", "link", "set", "dev", f"w-{end}", "mcast_flood", "off")
    a, z = (network.node(end, rows()) for end in ENDS)
    for node in (a, z):
        node.start()
    a.expect("lsp", "p1", cc="up")
    assert (a.show("lsp", "w1")["cc"], a.show("port", "w")["rx_packets"]) == ("down", 0)
    for node, far in ((a, z), (z, a)):
        node.ctl("change", "lsp", "w1", f"next_hop={far.show('port', 'w')['mac']}")
    a.expect("lsp", "w1", cc="up")


def test_tags_differ(pair, network):
    a, z = pair(2)
    z.ctl("change", "service", "s1", "vlan=7")
    host = Tap(network.hosts["a"], "eth")
    for vlan in (1, 9):
        host.send(client_frame(64, (0x8100, vlan)))
    z.expect("service", "s1", up=True, drops={"foreign_vlan": 1})
    wait_for(lambda: drops(a, "c").get("no_service") == 1, "the frame of no service")


def test_the_line_drops_frames(network, rows):
    network.limit("working", 1_000_000)
    a, z = (network.node(end, rows(lsp={"cc_interval": "off"})) for end in ENDS)
    for node in (a, z):
        node.start()
    probe = Probe(network, interval_us=250)
    wait_for(lambda: probe.read()["z"]["lost"] > 0, "a loss")
    assert a.show("port", "w")["class_drops"] == {}
    a.ctl("change", "port", "w", "rate=900kbit/s")
    wait_for(lambda: a.show("port", "w")["class_drops"], "the port to choose what is dropped")


def test_skew_is_over_max_skew(network, rows):
    Line(network, protection=50)
    a, z = (network.node(end, make_hitless(rows(), max_skew="1ms")) for end in ENDS)
    start_together(a, z)
    Probe(network).flowing(200)
    network.drop_half_the_data("working", "z")
    wait_for(lambda: a.show("service", "s1")["lost"] > 0, "a loss")
    wait_for(lambda: a.show("service", "s1")["alarms"], "an alarm")


def test_large_frames_are_lost(pair, network):
    a, z = pair()
    host, far = (Tap(network.hosts[end], "eth") for end in ENDS)

    def send_both():
        for size in (1514, 64):
            host.send(client_frame(size))
        assert far.receive() == client_frame(64)

    network.middle.ip("link set dev w-z mtu 1500")
    send_both()
    assert not any("too_long" in drops(node, "w") for node in (a, z))
    assert (a.show("lsp", "w1")["tx_packets"], z.show("lsp", "w1")["rx_packets"]) == (2, 1)
    a.namespace.ip("link set dev w mtu 1500")
    a.expect("port", "w", mtu=1500, up=True)
    a.expect("domain", active="working")
    send_both()
    assert drops(a, "w")["too_long"] == 1


def test_a_far_end_pauses(pair):
    a, z = pair()
    z.pause()
    a.expect("lsp", sf=True)
    z.resume()
    a.expect("lsp", sf=False)
    assert z.rows("show", "core")[0]["max_stall_us"] >= 200_000
    assert a.show("domain", "d1")["switchovers"] == 0


def test_it_does_not_switch(network, rows):
    a, z = (network.node(end, rows(6, mode="aps")) for end in ENDS)
    z.config["domain"][3]["mode"] = "psc"
    start_together(a, z)
    a.expect("domain", "d4", alarms=["capabilitiesMismatch"])
    z.ctl("domain", "d2", "lockout")
    a.expect("domain", "d2", state="unavLOremote")
    a.ctl("batch", text="domain d1 lockout\ndomain d3 freeze\nlsp p5 indicate sf on\n"
                        "change domain d6 enabled=false\n"
                        + "".join(f"lsp w{n} indicate sf on\n" for n in range(1, 7)))
    assert a.rows("show", "domain", "active=protection") == []
    for name, field, value in (("d1", "command", "LO"), ("d2", "command", None),
                               ("d3", "frozen", True), ("d5", "state", "unavSFPlocal"),
                               ("d6", "enabled", False)):
        assert a.show("domain", name)[field] == value


def test_it_does_not_return(pair):
    a, z = pair(4)
    for node in (a, z):
        node.ctl("change", "domain", "d3", "revertive=false")
    z.ctl("domain", "d4", "force")
    for node, lsp in ((a, "w1"), (z, "w2"), (a, "w3")):
        node.ctl("lsp", lsp, "indicate", "sf", "on")
        for end in (a, z):
            end.expect("domain", "d" + lsp[1], active="protection")
        node.ctl("lsp", lsp, "indicate", "sf", "off")
    for name, state in (("d1", "wtr"), ("d2", "wtr"), ("d3", "dnr"), ("d4", "switadmFSremote")):
        a.expect("domain", name, state=state, active="protection")
    assert [[row["name"] for row in node.rows("show", "domain", "wtr_ends_ns!=0")]
            for node in (a, z)] == [["d1"], ["d2"]]
    z.ctl("domain", "d2", "expire-wtr")
    a.expect("domain", "d2", state="normal")


def test_the_ends_are_on_different_paths(network, rows, sandbox):
    a, z = (network.node(end, rows(lsp={"cc_interval": "off"}, revertive=False)) for end in ENDS)
    for node in (a, z):
        node.start()
    network.cut("protection", "a")
    for state in ("on", "off"):
        a.ctl("lsp", "w1", "indicate", "sf", state)
    a.expect("domain", active="protection", sent="DNR(0,1)", received="NR(0,0)",
             alarms=["fopNoResponse"])
    z.expect("domain", active="working", received="NR(0,0)")
    z.ctl("capture", "p", str(sandbox.folder / "p.pcapng"), "for", "50ms", "oam")
    received = "frame.packet_flags_direction == 1"
    assert run(["tshark", "-r", sandbox.folder / "p.pcapng", "-Y", received]) == ""
    network.heal("protection")
    for command in ("lockout", "clear"):
        a.ctl("domain", "d1", command)
    for node in (a, z):
        node.expect("domain", state="normal", alarms=[])


@pytest.mark.parametrize("connected", [False, True])
def test_snmpd_has_no_such_object(lone, connected):
    snmp = Snmp(lone)
    narrow_view = ("lab 127.0.0.1", "lab 127.0.0.1 .1.3.6.1.2.1.1")
    old, new = narrow_view if connected else ("master agentx", "")
    snmp.config.write_text(snmp.config.read_text().replace(old, new, 1))
    snmp.process = snmp._daemon("snmpd", "-c", str(snmp.config), "-I", "-smux")
    lone.start()
    lone.expect("node", agentx_connected=connected)
    asked = lone.namespace.run(*snmp.env, "snmpget", "-v2c", "-clab", "-r20", snmp.agent,
                               LPS + ".1.1.0")
    assert "No Such Object" in asked


@pytest.mark.parametrize("cause", ["file", "store"])
def test_the_daemon_will_not_start(lone, cause):
    said = {"file": "a.toml:", "store": "cannot use the store"}[cause]
    if cause == "file":
        lone.config["domain"][0]["mode"] = "asp"
    else:
        lone.state_dir.mkdir()
        (lone.state_dir / "state.db").write_text("not a store")
    lone.write()
    lone.launch()
    assert lone.process.wait(60) == 1
    lone.process = None
    assert said in lone.output().splitlines()[-1]
