"""[snmp] and [metrics] are added, changed and removed while the node runs."""

import socket

import pytest

from lab import metrics
from lab.sandbox import free_port, wait_for
from lab.snmp import LPS, Snmp


def listens(node, port):
    with node.namespace.entered(), socket.socket() as caller:
        return caller.connect_ex(("127.0.0.1", port)) == 0


def test_metrics_come_move_and_go(lone):
    first, second = int(metrics.LISTEN.rpartition(":")[2]), free_port(socket.SOCK_STREAM)
    lone.start()
    assert "there is no [metrics]" in lone.attempt("remove", "metrics").stderr
    lone.ctl("add", "metrics", f"listen={metrics.LISTEN}")
    assert "pscd_port_up" in metrics.scrape(lone)

    with lone.namespace.entered(), socket.create_server(("127.0.0.1", second)):
        refused = lone.attempt("change", "metrics", f"listen=127.0.0.1:{second}")
    assert refused.returncode == 1 and "cannot listen" in refused.stderr
    lone.kill()
    lone.start()
    assert "pscd_port_up" in metrics.scrape(lone)

    lone.config["metrics"] = {"listen": f"127.0.0.1:{second}"}
    lone.write()
    lone.ctl("reload")
    assert listens(lone, second) and not listens(lone, first)
    del lone.config["metrics"]
    lone.write()
    lone.ctl("reload")
    assert not listens(lone, second)


def test_a_stored_change_of_the_address_does_not_stop_the_start(lone):
    lone.config["metrics"] = {"listen": metrics.LISTEN}
    lone.start()
    port = free_port(socket.SOCK_STREAM)
    lone.ctl("change", "metrics", f"listen=127.0.0.1:{port}")
    lone.stop()
    with lone.namespace.entered(), socket.create_server(("127.0.0.1", port)):
        lone.start()
    wait_for(lambda: "cannot listen" in lone.output(), "the error")
    lone.ctl("reload")
    assert "pscd_port_up" in metrics.scrape(lone)


@pytest.mark.usefixtures("privileged")
def test_metrics_move_to_an_address_that_overlaps_the_old_one(lone):
    lone.config["metrics"] = {"listen": metrics.LISTEN}
    lone.start()
    lone.ctl("change", "metrics", "listen=" + metrics.LISTEN.replace("127.0.0.1", "0.0.0.0"))
    assert "pscd_port_up" in metrics.scrape(lone)


def test_snmp_comes_goes_and_comes_again(lone):
    lone.start()
    snmp = Snmp(lone)
    snmp.start()
    agentx = lone.config.pop("snmp")["agentx"]

    def served():
        return '"d1"' in snmp.run("snmpwalk", LPS)

    lone.ctl("add", "snmp", f"agentx={agentx}")
    wait_for(served, "the subagent")
    lone.ctl("change", "snmp", f"agentx={agentx}.elsewhere")
    lone.expect("node", agentx_connected=False)
    wait_for(lambda: not served(), "snmpd to lose the subagent")
    lone.ctl("remove", "snmp")
    lone.expect("node", agentx_connected=None)
    lone.config["snmp"] = {"agentx": agentx}
    lone.write()
    lone.ctl("reload")
    wait_for(served, "the subagent")
