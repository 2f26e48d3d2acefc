"""Follows each runbook of the manual, with the 500 services of its example."""

import json
import re
import tomllib

import pytest
from manual import Runbook

from lab.frames import Tap, client_frame
from lab.network import ENDS, start_together
from lab.probe import Probe
from lab.sandbox import BUILD, ROOT, wait_for

EXAMPLE = (ROOT / "examples/many-services.toml").read_text()
ALL_WELL = "a: 500 domains, 0 down, 0 alarmed, 0 on protection\n500 services; 3 ports\n"
OLD_PSCD = BUILD / "f170825/build/apps/pscd"


def example_at(node):
    """Only the interfaces and the paths differ in a test, and a rate that any load bears."""
    text = EXAMPLE.replace('"10ms"', '"200ms"')
    for interface, own in (("eth1", "w"), ("eth2", "p"), ("eth3", "c")):
        text = text.replace(interface, own)
    return text.replace("[node]\n", f'[node]\nsocket = "{node.socket}"\n'
                                    f'state_dir = "{node.state_dir}"\n')


def start_from(node, text):
    node.file.write_text(text)
    node.launch()
    node.wait_ready()


def install_at_z(a, z, text):
    start_from(z, text.replace(str(a.socket), str(z.socket))
               .replace(str(a.state_dir), str(z.state_dir)))
    for node in (a, z):
        node.expect("lsp", cc="up", detection_us=600_000, seconds=60)
    # If z was slow to start, the paths have failed meanwhile.
    for command in ("lockout", "clear"):
        if any(node.rows("show", "domain", "state!=normal") for node in (a, z)):
            a.ctl("domain", "*", command)
            z.expect("domain", active="working")
    for node in (a, z):
        node.expect("domain", state="normal", heard=True, alarms=[])


@pytest.fixture
def follow(network):
    """Gives a runbook and its two nodes, and fails the test unless it takes every step."""
    books = []

    def begin(heading, running=True):
        a, z = (network.node(end, {}) for end in ENDS)
        if running:
            start_from(a, example_at(a))
            install_at_z(a, z, a.ctl("config", "--far-end", "name=z", "id=192.0.2.2"))
        books.append(Runbook(heading, a, z))
        return books[-1], a, z

    yield begin
    assert [book.steps for book in books] == [[]]


def names_in(table):
    return [line.split()[0] for line in table.splitlines()[1:]]


def test_every_runbook_has_its_test():
    headings = re.findall(r"^## (.*)", (ROOT / "docs/runbooks.md").read_text(), re.M)
    assert all("test_" + each.lower().replace(" ", "_") in globals() for each in headings)
    assert len(EXAMPLE.splitlines()) < 40


def test_provision(follow, sandbox):
    book, a, z = follow("Provision", running=False)
    a.file.write_text(example_at(a))
    book.step()
    assert book.step() == [""]
    far = (sandbox.folder / "z.toml").read_text()
    assert tomllib.loads(far)["service"][499] | {"index": 0} == {
        "name": "s500", "domain": "d500", "port": "c", "vlan": 500, "in_label": 51500,
        "out_label": 50500, "index": 0}
    install_at_z(a, z, far)
    top, pings, drill = book.step()
    assert top.startswith(ALL_WELL)
    assert len(names_in(pings)) == 500 and names_in(drill) == ["d1"]


def test_maintain_a_fibre(follow, network):
    book, a, z = follow("Maintain a fibre")
    probe = Probe(network, vlans=500)
    probe.flowing(500)
    before = {row["name"]: row["unavailable_ms"] for row in a.rows("show", "service")}
    drain, port = book.step()
    assert drain.splitlines()[1].split() == ["w", "yes", "500", "500", "0"]
    assert re.search("^domains_left +0$", port, re.M)
    z.expect("domain", active="protection")
    network.cut("working")
    a.expect("lsp", "w500", sf=True)
    assert "1 drained (w)" in a.ctl("top")
    network.heal("working")
    for node in (a, z):
        node.expect("lsp", cc="up", sf=False)
    assert all(said.startswith("warning: no lsp") for said in book.step())
    assert book.step()[1].startswith(ALL_WELL)
    directions = probe.flowing(500).values()
    assert [(seen["lost"], seen["duplicates"]) for seen in directions] == [(0, 0)] * 2
    assert {row["name"]: row["unavailable_ms"] for row in a.rows("show", "service")} == before


def test_upgrade_a_node(follow, network, rows, sandbox):
    """It starts from the first release, where `scripts/check compat` has built that."""
    book, a, z = follow("Upgrade a node", running=False)
    for node in (a, z):
        node.config.update(rows(3))
    if OLD_PSCD.exists():
        a.daemon = OLD_PSCD
    start_together(a, z)
    a.ctl("change", "domain", "d1", "hold_off=100ms")
    z.ctl("domain", "d2", "force")
    a.expect("domain", "d2", active="protection")
    before = book.step()[0].splitlines()[0]
    assert (sandbox.folder / "state.db.before").stat().st_size > 0
    book.step()
    for node in (a, z):
        node.expect("lsp", cc="up", sf=False)
        node.expect("domain", alarms=[], heard=True)
    a.expect("domain", "d2", state="switadmFSremote")
    down, alarmed, top = book.step()
    assert down.startswith("warning: no service") and alarmed.startswith("warning: no domain")
    assert top.splitlines()[0] == before == "a: 3 domains, 0 down, 0 alarmed, 1 on protection"
    assert a.ctl("config") == (sandbox.folder / "before.toml").read_text()


def test_find_a_typo(follow, network):
    book, a, z = follow("Find a typo")
    a.file.write_text(example_at(a).replace("vlan =", "vlann ="))
    line = example_at(a).splitlines().index('vlan = "{n}"') + 1
    assert book.step(fails=True) == [
        f'pscctl: {a.file}:{line}: service "s1": vlann: unknown key; did you mean "vlan"?\n']
    a.file.write_text(example_at(a))

    a.ctl("change", "lsp", "w7", "out_label=1107")
    z.expect("port", "w", unknown_labels=[1107])
    lsps, port = book.step()
    assert names_in(lsps) == ["w7"] and re.search("^unknown_labels +1107$", port, re.M)
    a.expect("domain", "d7", active="protection")

    a.ctl("change", "service", "s9", "out_label=5109")
    z.ctl("change", "service", "s11", "vlan=1100")
    Tap(network.hosts["z"], "eth").send(client_frame(64, (0x8100, 1100)))
    a.expect("service", "s11", drops={"foreign_vlan": 1})
    pings, dropping = book.step(fails=True)
    assert re.findall(r"^(s\d+) .* wrong label: .* 5109$", pings, re.M) == ["s9"]
    assert names_in(dropping) == ["s11"]
    reload = book.step()[0]
    assert 'undoes a live change to service "s9": out_label = 5109' in reload


def test_report_an_incident(follow, network, sandbox):
    book, a, z = follow("Report an incident")
    before = {node: node.show("service", "s7")["unavailable_ms"] for node in (a, z)}
    network.cut("working")
    for node in (a, z):
        node.expect("lsp", "w7", sf=True)
        node.expect("domain", state="protfailSFWlocal")
        wait_for(lambda: "switched to protection" in node.ctl("log", "d7"), "the switchover")
    top, log = book.step()
    assert top.startswith("a: 500 domains, 0 down, 0 alarmed, 500 on protection")
    assert re.search("switchovers to protection within .*; port w: loss-of-continuity raised", log)
    services, story = book.step()
    assert len(names_in(services)) == 500
    assert re.search("service s7: down for .*: working on port w failed", story)
    book.step()
    for node in (a, z):
        periods = json.loads((sandbox.folder / f"s7-at-{node.name}.json").read_text())
        total = node.show("service", "s7")["unavailable_ms"]
        assert total > before[node]
        for seconds in (900, 86_400):
            assert sum(each["unavailable_ms"] for each in periods
                       if each["seconds"] == seconds) == pytest.approx(total, abs=0.01)
