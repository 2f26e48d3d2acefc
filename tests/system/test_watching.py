"""Metrics, top and capture."""

import json
import os
import re
import signal
import socket
import stat
import subprocess

import pytest

from lab.metrics import LISTEN, scrape
from lab.network import ENDS, start_together
from lab.node import PSCCTL
from lab.probe import Probe
from lab.sandbox import ROOT, run, wait_for

ODD = 'a"b\\c{d="e"} é'


def samples(node):
    lines = (line for line in scrape(node).splitlines() if not line.startswith("#"))
    return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines)}


def test_metrics_follow_a_failure_and_the_alert_rules_and_dashboard_use_them(network, rows):
    a, z = (network.node(end, rows(mode="aps", type="1+1")) for end in ENDS)
    a.config["metrics"] = {"listen": LISTEN}
    a.config["service"][0]["hitless"] = True
    a.config["domain"][0]["name"] = a.config["service"][0]["domain"] = ODD
    a.config["te_link"] = [{"name": "t", "components": ["w"], "lmp_neighbor": "192.0.2.2"}]
    a.config["lmp.neighbor"] = [{"id": "192.0.2.2", "address": "192.0.2.2"}]
    z.config["service"][0]["sequencing"] = False
    for node in (a, z):
        node.config["port"][1]["cc_interval"] = "1s"
    start_together(a, z)
    Probe(network).flowing()
    a.expect("service", alarms=["unnumbered"])
    network.cut("working")
    z.ctl("change", "domain", "d1", "revertive=false")
    a.ctl("port", "w", "mute")
    a.ctl("add", "port", "x", "interface=nowhere")
    a.expect("domain", state="protfailSFWlocal", alarms=["revertiveMismatch"])
    a.expect("lsp", "p1", loss_ratio=0)
    wait_for(lambda: 'pscd_port_drops_total{port="w",reason="muted"}' in samples(a), "a drop")

    a.ctl("port", "x", "drain")
    seen = samples(a)
    domain = r'domain="a\"b\\c{d=\"e\"} é"'
    for name in (f'pscd_domain_state{{{domain},state="protfailSFWlocal"}}',
                 f'pscd_domain_active{{{domain},path="protection"}}',
                 f'pscd_domain_alarm{{{domain},alarm="revertiveMismatch"}}',
                 f"pscd_domain_switchovers_total{{{domain}}}", "pscd_switch_seconds_count",
                 'pscd_lsp_defect{lsp="w1",defect="loss-of-continuity"}'):
        assert seen[name] == 1, name
    assert seen['pscd_lsp_delay_seconds{lsp="p1"}'] > 0 == seen['pscd_lsp_loss_ratio{lsp="p1"}']
    assert seen['pscd_core_poll_gap_seconds_bucket{core="0",le="+Inf"}'] > 1000
    rules = (ROOT / "examples/alerts.yml").read_text()
    assert set(re.findall(r"pscd_\w+", rules)) <= {name.split("{")[0] for name in seen}

    panels = json.loads((ROOT / "examples/dashboard.json").read_text())["panels"]
    labels = {name.split("{")[0]: set(re.findall(r'[{,](\w+)="', name)) for name in seen}
    for target in (target for panel in panels for target in panel["targets"]):
        used = re.findall(r"pscd_\w+", target["expr"])
        assert used and set(used) <= set(labels), target
        named = re.findall(r"(\w+)(?:=~?|!~)\"|{{(\w+)}}", target["expr"] + target["legendFormat"])
        assert {"".join(each) for each in named} <= {"instance"}.union(*map(labels.get, used))


def test_a_bad_or_idle_scraper_holds_up_nobody(lone):
    lone.config["metrics"] = {"listen": LISTEN}
    lone.start()
    host, port = LISTEN.split(":")
    with lone.namespace.entered():
        clients = [socket.create_connection((host, int(port)), 20) for _ in range(4)]
    for client, request, status in zip(clients, (b"x" * 8192, b"PUT /metrics HTTP/1.1\r\n\r\n",
                                                 b"GET / HTTP/1.1\r\n\r\n"), (431, 405, 404)):
        client.sendall(request)
        assert client.recv(100).startswith(b"HTTP/1.1 %d" % status)
    assert samples(lone)['pscd_service_up{service="s1"}'] == 1
    assert clients[3].recv(1) == b""


def test_top_puts_the_troubled_first(lone):
    lone.start()
    lone.ctl("lsp", "w2", "indicate", "sf", "on")
    lines = lone.ctl("top").splitlines()
    assert re.fullmatch(r"a: 2 domains, 0 down, \d alarmed, 1 on protection", lines[0])
    assert [line.split()[0] for line in lines[2:]] == ["NAME", "d2", "d1"]
    assert [row["name"] for row in lone.rows("top", "1")] == ["d2"]


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_capture_writes_what_tshark_reads(pair, network, sandbox, driver):
    a, _ = pair(driver=driver)
    probe = Probe(network)
    probe.flowing()
    file = sandbox.folder / "w.pcapng"

    def read():
        lines = run(["tshark", "-r", file, "-T", "fields", "-e", "frame.packet_flags_direction",
                     "-e", "mpls.label"]).splitlines()
        return [(int(line.split()[0], 16), line.split()[1]) for line in lines]

    a.ctl("capture", "w", str(file), "count", "6", "oam")
    frames = read()
    assert len(frames) == 6 and set(frames) == {(1, "100001,13"), (2, "100001,13")}

    file.unlink()
    running = sandbox.start([PSCCTL, "--socket", a.socket, "capture", "w", file], "capture.log",
                            stderr=subprocess.PIPE)
    wait_for(lambda: file.exists() and file.stat().st_size > 20_000, "frames")
    assert "being captured already" in a.attempt("capture", "w", str(file)).stderr
    running.send_signal(signal.SIGINT)
    said = running.communicate(timeout=20)[1]
    frames = read()
    assert running.returncode == 0 and said.startswith(f"{len(frames)} frames captured")
    assert {(1, "100001,500001"), (2, "100001,500001")} <= set(frames)
    assert [seen["lost"] for seen in probe.flowing().values()] == [0, 0]
    assert "cannot write" in a.attempt("capture", "w", "/no/such/folder").stderr


def test_a_capture_is_for_its_owner_alone(lone, sandbox):
    lone.start()
    new, old, pipe = (sandbox.folder / name for name in ("new", "old", "pipe"))
    old.write_bytes(b"x" * 100_000)
    os.mkfifo(pipe)
    for file in (old, pipe):
        file.chmod(0o666)
    with open(pipe, "r+b", buffering=0) as reader:
        for file in (new, old, pipe):
            lone.ctl("capture", "c", str(file), "for", "1ms")
        assert reader.read(4096) == new.read_bytes() == old.read_bytes()
    assert [stat.S_IMODE(file.stat().st_mode) for file in (new, old, pipe)] == [0o600, 0o600, 0o666]
