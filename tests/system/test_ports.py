"""Ports that are absent, that come and go, and that are changed while the node runs."""

import subprocess

import pytest

from lab import metrics
from lab.frames import Tap, client_frame
from lab.network import ENDS, PATHS, start_together
from lab.node import PSCD
from lab.probe import Probe
from lab.sandbox import wait_for

NO_NIC = "0000:ee:1f.7"
both_drivers = pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])


def check(node):
    node.write()
    return subprocess.run(node.namespace.command(PSCD, "--check", "--config", node.file),
                          capture_output=True, text=True, timeout=60)


def make_again(network, end, path):
    port = PATHS[path]
    network.sites[end].join(port, network.middle, f"{port}-{end}", "mtu 1600")
    network.middle.ip(f"link set dev {port}-{end} master {path}")


@both_drivers
def test_a_node_runs_without_an_interface_and_takes_it_up_each_time(network, rows, driver):
    network.sites["a"].ip("link delete w")
    a, z = (network.node(end, {**rows(revertive=False), "metrics": {"listen": metrics.LISTEN},
                               "dataplane": {"cores": [0, 1]} if end == "a" else {}}, driver)
            for end in ENDS)
    checked = check(a)
    assert checked.returncode == 0
    assert 'port "w": interface: this host has no interface "w"' in checked.stderr
    a.start()
    z.start()
    probe = Probe(network)
    for _ in range(2):
        a.expect("port", "w", up=False, alarm="absent", reason='this host has no interface "w"')
        assert 'pscd_port_alarm{port="w",alarm="absent"} 1' in metrics.scrape(a)
        for node in (a, z):
            node.expect("domain", active="protection")
        probe.flowing()
        make_again(network, "a", "working")
        a.expect("port", "w", up=True, alarm=None, reason=None)
        for node in (a, z):
            node.expect("lsp", cc="up", sf=False)
        assert [seen["lost"] for seen in probe.flowing().values()] == [0, 0]
        network.sites["a"].ip("link delete w")
    assert 'link down: this host has no interface "w"' in a.ctl("log", "w")
    assert a.show("lsp", "p1")["signal_failures"] <= 1  # if it waited for z to start


@both_drivers
def test_ports_are_added_changed_and_removed_and_the_others_lose_nothing(network, rows, driver):
    a, z = (network.node(end, {**rows(), "dataplane": {"cores": [0, 1]}}, driver) for end in ENDS)
    start_together(a, z)
    probe = Probe(network)
    probe.flowing()
    hosts = []
    for node, end in ((a, "a"), (z, "z")):
        for name in "xy":
            node.namespace.join(name, network.hosts[end], name)
        hosts.append(network.hosts[end])
        node.ctl("add", "port", "more", "interface=x", f"driver={driver}")
        node.ctl("add", "service", "s9", "domain=d1", "port=more", "in_label=99", "out_label=99")

    def crosses(name):
        for node in (a, z):
            node.expect("service", "s9", up=True)
        far = Tap(hosts[1], name)
        Tap(hosts[0], name).send(client_frame(1514))
        assert far.receive() == client_frame(1514)

    crosses("x")
    for node in (a, z):
        node.ctl("change", "port", "more", "interface=y")
    crosses("y")
    assert 'in use by service "s9"' in a.attempt("remove", "port", "more").stderr
    a.ctl("remove", "service", "s9")
    a.ctl("remove", "port", "more")
    wait_for(lambda: "xdp" not in a.namespace.ip("link show dev x", "link show dev y"), "release")
    assert [seen["lost"] for seen in probe.flowing().values()] == [0, 0]
    a.expect("domain", switchovers=0)

    z.kill()
    z.start()
    z.expect("port", "more", up=True, rx_packets=0)
    z.expect("service", "s9", up=True)


def test_a_reload_brings_ports_with_their_domain_and_takes_them_away(network, rows):
    nodes = [network.node(end, rows()) for end in ENDS]
    whole = [dict(node.config) for node in nodes]
    for node in nodes:
        node.config = {"node": node.config["node"]}
        node.start()
    for node, config in zip(nodes, whole):
        node.config = config
        node.write()
    for node in nodes:
        reloaded = node.attempt("reload")
        assert reloaded.returncode == 0
        assert all("it is being opened" in line for line in reloaded.stderr.splitlines())
    probe = Probe(network)
    probe.flowing()
    for node in nodes:
        node.expect("lsp", cc="up", sf=False)
        node.config = {"node": node.config["node"]}
        node.write()
    nodes[0].ctl("reload")
    assert nodes[0].rows("show", "port") == []
    nodes[1].expect("lsp", sf=True)


@both_drivers
def test_a_new_address_and_a_lower_mtu_are_followed(network, pair, driver):
    a, z = pair(driver=driver)
    a.namespace.ip("link set dev w address 02:00:00:00:07:07", "link set dev p mtu 1510")
    a.expect("port", "w", mac="02:00:00:00:07:07")
    wait_for(lambda: 'port "p": MTU 1510 leaves no room' in a.output(), "the warning")
    wait_for(lambda: "its address is now" in a.ctl("log", "w"), "the log")
    wire = Tap(network.middle, "w-a")
    Tap(network.hosts["a"], "eth").send(client_frame(999))
    frames = []

    def data_and_oam_seen():
        frames.extend(wire.drain())
        return {len(frame) > 999 for frame in frames} == {True, False}

    wait_for(data_and_oam_seen, "a client's frame and a check")
    assert {frame[6:12].hex() for frame in frames} == {"020000000707"}
    for node in (a, z):
        node.expect("lsp", cc="up", signal_failures=0)


def test_a_raised_mtu_takes_effect(network, pair):
    nodes = pair(driver="af_packet")
    for end in ENDS:
        network.middle.ip(*(f"link set dev {port}-{end} mtu 9100" for port in "wp"))
        network.hosts[end].ip("link set dev eth mtu 9000")
        network.sites[end].ip(*(f"link set dev {port} mtu 9100" for port in "wp"),
                              "link set dev c mtu 9000")
    for node in nodes:
        for port, mtu in (("w", 9100), ("p", 9100), ("c", 9000)):
            node.expect("port", port, up=True, mtu=mtu)
    for node in nodes:
        node.expect("lsp", cc="up", sf=False)
    wait_for(lambda: len({node.show("domain", "d1")["active"] for node in nodes}) == 1, "one path")
    far = Tap(network.hosts["z"], "eth")
    Tap(network.hosts["a"], "eth").send(client_frame(9014))
    assert far.receive() == client_frame(9014)


def test_a_device_of_a_kind_that_the_node_did_not_start_with_is_added(lone):
    lone.start()
    lone.ctl("add", "port", "m", f"device=net_memif0,role=server,socket={lone.sandbox.folder}/m")
    lone.ctl("add", "port", "r", "device=net_ring0", "mtu=1500")
    lone.expect("port", "m", driver="net_memif", alarm="link_down", reason="it has no carrier")
    lone.expect("port", "r", driver="net_ring", up=True)
    lone.expect("port", "r", storage="nonVolatile")
    added = lone.attempt("add", "port", "bad", "device=net_nonsense0")
    assert added.returncode == 0 and 'port "bad" is down' in added.stderr
    wait_for(lambda: "net_nonsense0" in lone.show("port", "bad")["reason"], "the reason")


@pytest.mark.parametrize("device, hint", [("lo", 'needs the key "interface"'),
                                          ("0000:ee:1f", "a PCI address has the form")])
def test_a_mistyped_device_is_explained(lone, device, hint):
    lone.config["port"].append({"name": "x", "device": device})
    assert hint in check(lone).stderr
    lone.start()
    assert hint in lone.show("port", "x")["reason"]


def test_a_node_has_at_most_32_ports_and_their_ids_are_used_again(lone):
    lone.start()
    adding = "".join(f"add port n{n} interface=none{n}\n" for n in range(29))
    for _ in range(2):
        lone.ctl("batch", text=adding)
        assert "the limit is 32" in lone.attempt("add", "port", "x", "interface=x").stderr
        lone.ctl("batch", text="".join(f"remove port n{n}\n" for n in range(29)))


def test_a_pci_device_is_never_probed_without_hugepages(lone):
    lone.config["dataplane"] = {"eal": ["--no-huge"]}
    lone.start()
    refused = lone.attempt("add", "port", "nic", f"device={NO_NIC}")
    assert refused.returncode == 1 and "needs hugepages" in refused.stderr
    lone.stop()

    # No host has the pages for so many queues of jumbo frames.
    lone.config["dataplane"] = {}
    lone.config["port"] += [{"name": f"nic{n}", "device": f"0000:ee:{n:02x}.7", "mtu": 16000,
                             "queues": 32} for n in range(29)]
    checked = check(lone)
    assert checked.returncode == 0 and "no PCI device 0000:ee:00.7" in checked.stderr
    need = checked.stdout.partition("needs ")[2].partition(", and this host")[0]
    assert "MB of hugepages (" in need and " of 2 MB" in need
    with pytest.raises(RuntimeError) as refusal:
        lone.start()
    assert lone.stop() == 1
    assert 'port "nic0"' in str(refusal.value) and need in str(refusal.value)
