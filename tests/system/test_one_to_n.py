"""Domains that share one protection LSP."""

import pytest

from lab.metrics import LISTEN, scrape
from lab.network import ENDS, start_together
from lab.probe import Probe
from lab.rows import share_protection
from lab.snmp import LPS


@pytest.mark.any_links
def test_the_path_goes_to_the_highest_request_and_then_the_lowest_member(network, rows):
    a, z = nodes = [network.node(end, share_protection(rows(3))) for end in ENDS]
    a.config["metrics"] = {"listen": LISTEN}
    start_together(a, z)
    probe = Probe(network, vlans=3, apart=True)

    def holds(member):
        for node in nodes:
            node.expect("domain", holder=member, alarms=[])
            assert [row["active"] == "protection" for row in node.rows("show", "domain")] == [
                n == member for n in (1, 2, 3)]
        probe.flowing()
        assert not any(seen["lost"] or seen["duplicates"] for seen in probe.flowing().values())

    holds(None)
    a.ctl("lsp", "w3", "indicate", "sf", "on")
    holds(3)
    z.ctl("lsp", "w2", "indicate", "sf", "on")
    holds(2)
    a.expect("domain", "d3", waiting=True, sent="SF(3,2)", received="SF(2,2)")
    assert 'pscd_domain_waiting{domain="d3"} 1' in scrape(a)
    a.ctl("domain", "d3", "force")
    holds(3)

    a.kill()
    a.start()
    a.expect("lsp", cc="up")
    holds(3)
    a.expect("domain", "d3", command="FS", switchovers=0)
    a.ctl("domain", "d3", "clear")
    holds(2)
    assert "does not have this command" in a.attempt("domain", "d1", "exercise").stderr

    for node in nodes:
        node.ctl("change", "domain", "d2", "member=200")
    a.expect("domain", "d2", active="protection", received="SF(200,200)")
    z.ctl("lsp", "w2", "indicate", "sf", "off")
    a.expect("domain", "d2", state="wtr")
    z.ctl("domain", "d2", "expire-wtr")
    a.attempt("domain", "d2", "expire-wtr")
    holds(None)


def test_each_member_is_a_row_of_the_mib(lone, managed):
    share_protection(lone.config)
    snmp = managed(lone)
    lone.ctl("domain", "d2", "force")
    lone.ctl("lsp", "w1", "indicate", "sf", "on")

    def column(oid):
        return snmp.run("snmpwalk", "-Oqvex", f"{LPS}.1.{oid}").replace('"', "").split()

    assert column("2.1.4") == ["2", "2"]  # 1:1 bidirectional
    assert column("3.1.1") == ["8", "12"]  # protfailSFWlocal, switadmFSlocal
    assert column("3.1.5") == ["02"] * 4
    assert column("5.1.1") == ["A0", "80", "00"]  # w1, p1, w2
