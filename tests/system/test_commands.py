"""pscctl and `pscd --check` as a script sees them.

What each command replies is tested in tests/control/serve/commands_test.cpp.
"""

import json
import os
import select
import shutil
import socket
import subprocess

import pytest

from lab.node import PSCCTL, PSCD, Node
from lab.probe import Probe
from lab.rows import null_ports
from lab.sandbox import ROOT, wait_for

ODD_NAME = 'zé "%s" {0} <b>\\n $(x)'


@pytest.fixture
def node(sandbox, rows):
    config = rows(2, lsp={"cc_interval": "off"})
    config["domain"][1]["name"] = config["service"][1]["domain"] = ODD_NAME
    config["port"] = null_ports()
    made = Node(sandbox, "a", sandbox.namespace_if_possible("a"), config)
    made.start()
    return made


def run(*words):
    return subprocess.run(words, capture_output=True, text=True, timeout=60)


def test_a_table_has_a_heading_and_a_line_for_each_row(node):
    for kind in ("domain", "lsp", "service", "port", "core"):
        rows = node.rows("show", kind)
        assert rows and len(node.ctl("show", kind).splitlines()) == len(rows) + 1


def test_names_stay_text(node):
    node.ctl("domain", ODD_NAME, "force")
    assert node.show("domain", ODD_NAME)["state"] == "switadmFSlocal"
    assert ODD_NAME in node.ctl("show", "domain")
    assert f"domain {ODD_NAME}: operator command force" in node.ctl("log")
    assert f"domain {ODD_NAME}: operator command force" in node.output()


def test_exit_status_and_reason(node):
    for words, status, text in [("domain d1 froce", 2, 'did you mean "force"'),
                                ("lsp w1 indicate sf", 2, 'expected "on" or "off"'),
                                ("show domain d1 d2", 2, 'unexpected "d2"'),
                                ("domain d11 force", 1, 'there is no domain named "d11"'),
                                ("domain d1 exercise", 1, '"aps" mode'),
                                ("domain d1 expire-wtr", 1, "not running")]:
        done = node.attempt(*words.split())
        assert (done.returncode, done.stdout) == (status, ""), words
        assert text in done.stderr


def test_no_daemon(tmp_path):
    done = run(PSCCTL, "--socket", tmp_path / "none", "show", "domain")
    assert done.returncode == 1 and "is it running" in done.stderr


@pytest.mark.parametrize("program, word", [(PSCD, "--check"), (PSCCTL, "expire-wtr")])
def test_help(program, word):
    done = run(program, "--help")
    assert done.returncode == 0 and word in done.stdout
    assert run(program).returncode == 2


def test_batch_carries_on_after_a_refusal(node):
    done = node.attempt("--json", "batch", text="\ufeffdomain d1 lockout\r\n\r\n# a comment\r\n"
                        "domain d1 force\r\ndomain d1 clear\r\nlsp w1 indicate sf on\r\n"
                        "lsp w1 indicate sf off\r\nshow domain d1\r\ndomain d1 expire-wtr")
    assert done.returncode == 1
    assert "line 4" in done.stderr and len(done.stderr.splitlines()) == 1
    assert json.loads(done.stdout)[0]["state"] == "wtr"
    node.expect("domain", "d1", sent="NR(0,1)")


def test_watch(node, sandbox):
    watcher = sandbox.start([PSCCTL, "--socket", node.socket, "--json", "watch"], "watch.log",
                            stdout=subprocess.PIPE)

    def provoke():
        node.ctl("port", "w", "unmute")
        return select.select([watcher.stdout], [], [], 0.1)[0]

    wait_for(provoke, "the watcher to connect")
    node.ctl("domain", "d1", "force")
    events = (json.loads(line) for line in watcher.stdout)
    assert next(e for e in events if e["event"] == "switchover")["cause"] == "FS"


def test_a_malformed_or_overlong_request_is_answered(node):
    for request, reason in [(b"\xff\x00\n", "JSON list"), (b"[" * 8000 + b"\n", "JSON list"),
                            (b"x" * 20_000, "longer than")]:
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(20)
            client.connect(str(node.socket))
            client.sendall(request)
            assert reason in json.loads(client.makefile().readline())["error"]
    node.expect("domain", state="normal")


def test_a_client_that_stops_reading_blocks_nobody(node):
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(node.socket))
        client.sendall(b'["show", "lsp"]\n' * 4000)
        node.ctl("domain", "d1", "force")
        node.expect("domain", "d1", active="protection")


@pytest.mark.any_links
def test_mute_is_a_silent_cut(network, pair):
    a, z = pair()
    a.ctl("port", "w", "mute")
    z.expect("domain", state="protfailSFWlocal")
    a.expect("domain", state="protfailSFWremote")
    port = a.show("port", "w")
    assert port["up"] and port["drops"]["muted"] > 0
    assert 0 < port["muted_ns"] < z.show("domain", "d1")["last_switch_ns"]
    Probe(network).flowing()
    a.ctl("port", "w", "unmute")
    a.expect("port", "w", muted_ns=0)
    z.expect("domain", state="wtr")


def test_check_needs_no_root_and_no_port(sandbox):
    sandbox.folder.chmod(0o755)
    program = shutil.copy(PSCD, sandbox.folder)
    examples = sorted((ROOT / "examples").glob("*.toml"))
    assert examples
    for example in examples:
        copy = shutil.copy(example, sandbox.folder)
        done = subprocess.run([program, "--check", "--config", copy], capture_output=True,
                              text=True, user=65534 if os.geteuid() == 0 else None)
        assert done.returncode == 0, done.stderr


def test_check_reports_every_error(tmp_path):
    file = tmp_path / "bad.toml"
    file.write_text('[node]\nname = "a"\nid = "x"\nsokcet = "/s"\n')
    done = run(PSCD, "--check", "--config", file)
    assert done.returncode == 1
    assert [line.split(": ")[0] for line in done.stderr.splitlines()] == [f"{file}:3", f"{file}:4"]
