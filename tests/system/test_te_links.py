"""TE links, by pscctl and through TE-LINK-STD-MIB and IF-MIB. See also tests/mib."""

import struct

from mibs import FOLDER, check_module, needs_mibs

from lab.network import ENDS
from lab.probe import Probe
from lab.sandbox import wait_for
from lab.snmp import IF_ENTRY, IF_STACK_STATUS, IF_X_ENTRY, TE_LINK

LINK, COMPONENT, COMPONENT_BANDWIDTH = (f"{TE_LINK}.1.{table}.1" for table in (1, 5, 7))


def rate(snmp, oid):
    return struct.unpack("!f", snmp.octets(oid))[0]


def test_our_interfaces_come_and_go_beside_those_of_snmpd(lone, managed, privileged):
    for port, index in zip(lone.config["port"], (5, 6, 7)):
        port["index"] = index
    snmp = managed(lone)
    for index in (2, 3):
        snmp.set((f"{LINK}.11.{index}", "i", 4))
    snmp.set((f"{IF_STACK_STATUS}.3.5", "i", 4))
    lone.kill()
    lone.start()
    snmp.wait_ready()
    assert snmp.walk(f"{IF_ENTRY}.3") == {"1": "24", "2": "200", "3": "200", "5": "6", "6": "6",
                                          "7": "6"}
    assert list(snmp.walk(IF_STACK_STATUS)) == ["0.2", "0.3", "0.6", "0.7", "2.0", "3.5", "5.0",
                                                "6.0", "7.0"]
    snmp.set((f"{IF_X_ENTRY}.18.3", "s", "east"), (f"{IF_ENTRY}.7.3", "i", 2))
    assert snmp.get(f"{IF_X_ENTRY}.18.3") == "east" and snmp.get(f"{IF_STACK_STATUS}.3.5") == "1"
    snmp.set((f"{LINK}.11.3", "i", 6))
    assert list(snmp.walk(f"{IF_ENTRY}.3")) == ["1", "2", "5", "6", "7"]


def test_state_and_counters_follow_the_selector_and_the_ports(network, rows, managed):
    a, z = (network.node(end, rows(wait_to_restore="0s")) for end in ENDS)
    a.config["te_link"] = [{"name": "paths", "index": 100, "domain": "d1"},
                           {"name": "ports", "index": 101, "components": ["w", "p"]}]
    snmp = managed(a, z)
    assert list(snmp.walk(f"{COMPONENT}.3").values()) == ["1", "2", "1", "2"]
    assert snmp.get(f"{LINK}.6.100") == "4" and snmp.get(f"{IF_X_ENTRY}.1.100") == "paths"
    Probe(network).flowing(100)
    assert int(snmp.get(f"{IF_X_ENTRY}.11.100")) >= 100
    packets = int(snmp.get(f"{IF_X_ENTRY}.7.100"))  # first, because both counters keep rising
    assert int(snmp.get(f"{IF_X_ENTRY}.6.101")) > packets * 60

    network.set_carrier("working", "a", False)
    a.expect("te-link", "ports", state="up", members={"w": "down", "p": "primary"})
    assert list(snmp.walk(f"{COMPONENT}.3").values()) == ["2", "1", "2", "1"]
    assert list(snmp.walk(f"{COMPONENT}.2").values()) == ["1", "2", "1", "2"]
    assert rate(snmp, f"{COMPONENT_BANDWIDTH}.2.{a.show('port', 'w')['index']}.0") == 0
    network.set_carrier("protection", "a", False)
    a.expect("te-link", state="down")
    assert snmp.get(f"{IF_ENTRY}.8.100") == "7" and int(snmp.get(f"{IF_ENTRY}.9.100")) > 0


def test_a_shared_risk_is_a_warning(lone):
    lone.config["te_link"] = [{"name": "east", "components": ["w"], "srlgs": [7, 8]}]
    lone.start()
    assert "SRLG" not in lone.output()
    done = lone.attempt("add", "te-link", "west", "components=p", "srlgs=8")
    assert done.returncode == 0 and "both paths share SRLG 8" in done.stderr
    wait_for(lambda: "both paths share SRLG 8" in lone.output(), "the warning")


@needs_mibs
def test_the_module_is_served_as_published(lone, managed):
    lone.config["te_link"] = [{"name": "a", "components": ["w"], "srlgs": [1]},
                              {"name": "b", "domain": "d1", "local_address": "192.0.2.1"},
                              {"name": "c", "bundle": ["a", "b"]}]
    snmp = managed(lone)
    check_module(snmp, "TE-LINK-STD-MIB", TE_LINK, "teLinkModuleFullCompliance",
                 ["teLinkSrlgGroup", "teLinkPscGroup"])
    for table in (IF_ENTRY, IF_X_ENTRY, IF_STACK_STATUS):
        walk = snmp.run("snmpwalk", f"-M{FOLDER}", "-mALL", table)
        assert "1500000002" in walk and "Wrong Type" not in walk
