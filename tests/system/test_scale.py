"""Many domains, and overload."""

import signal
import subprocess
import time

import pytest

from lab.frames import client_frame
from lab.network import memif_nodes, replay, start_together
from lab.node import PSCD, Node, to_toml
from lab.rows import provision
from lab.sandbox import wait_for

pytestmark = pytest.mark.alone


def test_a_mass_failure_loses_no_message_and_logs_a_summary(sandbox, rows):
    nodes = a, z = memif_nodes(sandbox, rows(4096, lsp={"cc_interval": "300ms"}),
                               options=",rsize=8")
    start_together(a, z)
    a.expect("lsp", detection_us=900_000)
    a.ctl("port", "w", "mute")
    z.expect("domain", state="protfailSFWlocal", received="NR(0,1)", switchovers=1, alarms=[])
    a.expect("domain", state="protfailSFWremote", switchovers=1, alarms=[])
    for node in nodes:
        wait_for(lambda: "switchovers to protection" in node.ctl("log"), "the summary")
        assert len(node.output().splitlines()) < 600
    assert "switched to protection" in z.ctl("log", "d4096")
    for node, far in ((a, z), (z, a)):
        drops = node.show("port", "p")["drops"]
        # A port rightly gives up its waiting OAM once the far end has read nothing for 50 ms.
        if "tx_full" in drops and far.rows("show", "core")[0]["max_stall_us"] > 50_000:
            pytest.skip("the machine paused a node for over 50 ms, so messages were given up")
        assert "tx_full" not in drops


def test_overload_drops_data_and_not_oam(sandbox, rows):
    nodes = a, z = memif_nodes(sandbox, rows(mode="aps"), options=",rsize=7")
    replay(a, client_frame(1500))
    start_together(a, z)
    time.sleep(3)
    assert a.show("port", "w")["drops"]["tx_full"] > 1000
    for node in nodes:
        node.expect("lsp", cc="up", signal_failures=0, lost_packets=0, loss_ratio=0)


def test_a_blocked_port_stalls_no_other(sandbox, rows):
    """The working path leads to a third node, which stops reading."""
    a, z = memif_nodes(sandbox, rows(type="1+1"))
    stuck = Node(sandbox, "stuck", z.namespace, {"port": [z.config["port"][0]]})
    z.config["port"][0] = {"name": "w", "device": "net_null1,no-rx=1"}
    replay(a, client_frame())
    for node in (a, stuck, z):
        node.start()
    a.expect("port", up=True)
    stuck.process.send_signal(signal.SIGSTOP)
    z.expect("domain", active="protection")
    full = a.show("port", "w")["drops"]["tx_full"]
    delivered = z.show("service", "s1")["tx_packets"]
    wait_for(lambda: z.show("service", "s1")["tx_packets"] > delivered + 100_000, "client frames")
    assert a.show("port", "w")["drops"]["tx_full"] > full
    z.expect("lsp", "p1", cc="up", signal_failures=0)


def test_more_domains_than_the_limit_are_refused(tmp_path):
    file = tmp_path / "many.toml"
    file.write_text(to_toml({"node": {"name": "a", "id": "192.0.2.1"},
                             "domain": provision(131_073)["domain"]}))
    done = subprocess.run([PSCD, "--check", "--config", file], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("too many [[domain]]: the limit is 131072\n")
