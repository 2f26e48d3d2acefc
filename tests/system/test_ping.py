"""Finding the mistakes that leave both ends up."""

import json

import pytest

from lab.frames import Tap, client_frame, data_frame
from lab.network import ENDS, start_together
from lab.sandbox import run, wait_for


def test_a_sweep_names_each_fault_and_no_probe_reaches_a_client(network, rows):
    a, z = (network.node(end, rows(12)) for end in ENDS)
    own, far = ({row["name"]: row for row in node.config["service"]} for node in (a, z))
    own["s2"]["out_label"] = 777
    far["s3"]["out_label"] = 888
    far["s4"]["domain"] = "d1"
    far["s5"]["control_word"] = own["s6"]["control_word"] = False
    for side in (own, far):
        side["s8"]["domain"] = "d7"
        side["s10"]["domain"] = "d9"
        side["s11"]["control_word"] = False
    own["s7"]["out_label"], own["s8"]["out_label"] = 500_008, 500_007
    for key in ("in_label", "out_label"):
        own["s9"][key], own["s10"][key] = 500_010, 500_009
    far["s12"]["enabled"] = False
    start_together(a, z)
    a.expect("service", up=True)
    clients = [Tap(host, "eth") for host in network.hosts.values()]

    swept = a.attempt("--json", "ping", "service")
    assert (swept.returncode, swept.stderr) == (1, "pscctl: 10 of 12 failed the test\n")
    faults = {row["name"]: row["fault"] for row in json.loads(swept.stdout)}
    assert faults == {
        "s1": None,
        "s2": "wrong label: the far end has no service with in_label 777",
        "s3": 'wrong label: the far end\'s service "s3" sends with label 888, and in_label here is '
              "500003",
        "s4": 'wrong domain: out_label 500004 leads to the far end\'s service "s4", which is on '
              '"d1" and not on this path',
        "s5": 'wrong control word: control_word is true here and false in the far end\'s service '
              '"s5"',
        "s6": 'wrong control word: control_word is false here and true in the far end\'s service '
              '"s6"',
        **{f"s{n}": f'swapped labels: out_label {500_000 + m} leads to the far end\'s service '
                    f'"s{m}", which sends to service "s{m}" here and not to this one'
           for n, m in ((7, 8), (8, 7))},
        **{f"s{n}": f'swapped labels: it is joined to the far end\'s service "s{m}", and not to '
                    "the one there that has its own name" for n, m in ((9, 10), (10, 9))},
        "s11": None,
        "s12": 'the far end\'s service "s12" is disabled'}
    assert [tap.drain() for tap in clients] == [[], []]
    assert z.show("port", "w")["unknown_labels"] == [777]
    assert a.show("port", "w")["unknown_labels"] == [888]
    assert len(a.rows("ping", "lsp")) == 24

    network.cut("protection")
    lost = a.attempt("--json", "ping", "lsp", "p1", "count", "1")
    assert (lost.returncode, lost.stderr) == (1, "pscctl: no reply\n")
    assert json.loads(lost.stdout) == [{"name": "p1", "sent": 1, "received": 0, "node": None,
                                        "far_name": None, "rtt_us": None, "fault": "no reply"}]


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_unknown_labels_are_shown_and_captured(network, rows, driver):
    a = network.node("a", rows(lsp={"cc_interval": "off"}), driver)
    a.start()
    far, file = Tap(network.sites["z"], "w"), network.sandbox.folder / "w.pcapng"
    command = a.command("capture", "w", str(file), "count", "1")
    capture = network.sandbox.start(command, "capture.log")
    frame = data_frame(4000, 500_001, client_frame(1000))
    wait_for(lambda: far.send(frame) or capture.poll() == 0, "the capture")
    assert run(["tshark", "-r", file, "-Tfields", "-empls.label", "-eframe.len"]).split() == [
        "4000,500001", str(len(frame))]

    for label in (*range(5000, 14000, 1000), 13000):
        far.send(data_frame(label, 500_001, client_frame()))
    a.expect("port", "w", unknown_labels=list(range(6000, 14000, 1000)))
    a.ctl("add", "lsp", "late", "port=w", "in_label=6000", "out_label=6000")
    assert 6000 not in a.show("port", "w")["unknown_labels"]
