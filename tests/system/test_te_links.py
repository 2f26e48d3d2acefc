"""TE links, by pscctl and through TE-LINK-STD-MIB and IF-MIB."""

import struct

from mibs import FOLDER, check_module, needs_mibs, refusal

from lab.network import ENDS
from lab.probe import Probe
from lab.sandbox import wait_for
from lab.snmp import IF_ENTRY, IF_STACK_STATUS, IF_X_ENTRY, TE_LINK

LINK, DESCRIPTOR, SRLG, BANDWIDTH, COMPONENT, COMPONENT_DESCRIPTOR, COMPONENT_BANDWIDTH = (
    f"{TE_LINK}.1.{table}.1" for table in range(1, 8))


def rate(snmp, oid):
    return struct.unpack("!f", snmp.octets(oid))[0]


def stack(higher, lower):
    return f"{IF_STACK_STATUS}.{higher}.{lower}", "i", 4


def set_up_the_example(snmp):
    """RFC 4220 section 7."""
    for index, protection, higher in ((2, 4, 0), (3, 2, 2), (4, 2, 2)):
        columns = [(1, "i", 0), (2, "s", ""), (3, "s", ""), (4, "u", 5), (6, "i", protection),
                   (7, "u", 7), (8, "u", 3), (9, "i", 0), (10, "i", index), (11, "i", 4),
                   (12, "i", 3)]
        snmp.set(*((f"{LINK}.{column}.{index}", *value) for column, *value in columns))
        snmp.set(stack(higher, index))
    for index, group in ((3, 10), (4, 50)):
        snmp.set((f"{SRLG}.2.{index}.{group}", "i", 4), (f"{SRLG}.3.{index}.{group}", "i", 3))
    for index, preferred, higher in ((5, 1, 3), (6, 2, 4)):
        snmp.set((f"{COMPONENT}.2.{index}", "i", preferred), (f"{COMPONENT}.4.{index}", "i", 4),
                 (f"{COMPONENT}.5.{index}", "i", 3))
        snmp.set(stack(higher, index))


def test_the_bundled_link_of_rfc_4220(lone, managed):
    for port, index in zip(lone.config["port"], (5, 6, 7)):
        port.update(index=index, bandwidth="1Gbit/s")
    snmp = managed(lone)
    set_up_the_example(snmp)
    lone.kill()
    lone.start()
    snmp.wait_ready()

    assert list(snmp.walk(IF_STACK_STATUS)) == ["0.2", "0.7", "2.3", "2.4", "3.5", "4.6", "5.0",
                                                "6.0", "7.0"]
    assert snmp.walk(f"{IF_ENTRY}.3") == {"1": "24", "2": "200", "3": "200", "4": "200", "5": "6",
                                          "6": "6", "7": "6"}
    assert snmp.walk(f"{LINK}.6") == {"2": "4", "3": "2", "4": "2"}
    assert snmp.walk(f"{SRLG}.3") == {"2.10": "5", "2.50": "5", "3.10": "3", "4.50": "3"}
    assert snmp.walk(f"{COMPONENT}.3") == {"5": "1", "6": "2"}
    assert list(snmp.walk(f"{COMPONENT_DESCRIPTOR}.2")) == ["5.1", "6.1"]
    # The secondary component adds nothing.
    assert rate(snmp, f"{LINK}.5.2") == rate(snmp, f"{DESCRIPTOR}.5.2.1") == 1e9

    assert refusal(snmp, (f"{LINK}.4.3", "u", 6)) == "inconsistentValue"
    assert refusal(snmp, (f"{LINK}.11.3", "i", 2), (f"{LINK}.4.3", "u", 6)) == "inconsistentValue"
    assert refusal(snmp, stack(3, 2), (f"{SRLG}.2.2.99", "i", 4)) == "inconsistentValue"
    for old, new in ((4, 3), (3, 4)):
        snmp.set(stack(new, 6), (f"{IF_STACK_STATUS}.{old}.6", "i", 6))
        assert snmp.get(f"{IF_STACK_STATUS}.{new}.6") == "1"
    assert refusal(snmp, stack(4, 5)) == "inconsistentValue"
    assert refusal(snmp, (f"{LINK}.11.5", "i", 4)) == "inconsistentName"
    assert refusal(snmp, (f"{SRLG}.2.2.10", "i", 6)) == "wrongValue"
    assert refusal(snmp, (f"{LINK}.11.9", "i", 4), (f"{LINK}.1.9", "i", 1)) == "inconsistentValue"

    snmp.set((f"{COMPONENT}.4.5", "i", 2), (f"{COMPONENT}.1.5", "x", struct.pack("!f", 5e8).hex()))
    assert snmp.get(f"{IF_ENTRY}.8.3") == "7"
    snmp.set((f"{COMPONENT}.4.5", "i", 1), (f"{DESCRIPTOR}.15.3.9", "i", 4),
             (f"{DESCRIPTOR}.2.3.9", "i", 51), (f"{IF_X_ENTRY}.18.3", "s", "east"))
    assert rate(snmp, f"{BANDWIDTH}.2.2.7") == 5e8 and snmp.get(f"{DESCRIPTOR}.2.3.9") == "51"
    snmp.set((f"{IF_ENTRY}.7.2", "i", 2))
    assert lone.show("te-link", "te-link-2")["state"] == "disabled"
    snmp.set((f"{LINK}.11.3", "i", 6))
    assert list(snmp.walk(f"{SRLG}.2")) == ["2.50", "4.50"]
    assert list(snmp.walk(f"{IF_ENTRY}.3")) == ["1", "2", "4", "5", "6", "7"]


def test_bandwidth_is_reserved_by_priority_and_runs_out(lone, managed):
    lone.config["port"][0]["bandwidth"] = "1G"
    lone.config["te_link"] = [{"name": "t", "index": 20, "components": ["w"]}]
    snmp = managed(lone)
    lone.ctl("change", "service", "s1", "bandwidth=600Mbit/s", "priority=2")
    lone.ctl("change", "service", "s2", "bandwidth=300M")
    left = [1e9] * 2 + [4e8] * 5 + [1e8]
    assert lone.show("te-link", "t")["unreserved_by_priority"] == left
    assert [rate(snmp, f"{BANDWIDTH}.2.20.{priority}") for priority in range(8)] == left
    done = lone.attempt(*"add service s domain=d1 port=c vlan=9 in_label=20 out_label=20 "
                         "bandwidth=200M".split())
    assert done.returncode == 1 and "has only 100Mbit/s unreserved" in done.stderr
    lone.ctl("change", "service", "s1", "bandwidth=")
    assert lone.show("te-link", "t")["unreserved_bps"] == 7e8


def test_state_and_counters_follow_the_selector_and_the_ports(network, rows, managed):
    a, z = (network.node(end, rows(wait_to_restore="0s")) for end in ENDS)
    a.config["te_link"] = [{"name": "paths", "index": 100, "domain": "d1"},
                           {"name": "ports", "index": 101, "components": ["w", "p"]}]
    snmp = managed(a, z)
    assert list(snmp.walk(f"{COMPONENT}.3").values()) == ["1", "2", "1", "2"]
    assert snmp.get(f"{LINK}.6.100") == "4" and snmp.get(f"{IF_X_ENTRY}.1.100") == "paths"
    Probe(network).flowing(100)
    assert int(snmp.get(f"{IF_X_ENTRY}.11.100")) >= 100
    assert int(snmp.get(f"{IF_X_ENTRY}.6.101")) > int(snmp.get(f"{IF_X_ENTRY}.7.100")) * 60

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


def test_a_risk_that_a_manager_gives_a_bundle_is_shared_by_its_links(lone, managed):
    lone.config["te_link"] = [{"name": "east", "components": ["w"]},
                              {"name": "west", "components": ["p"]},
                              {"name": "both", "bundle": ["east", "west"], "index": 50}]
    managed(lone).set((f"{SRLG}.2.50.8", "i", 4))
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
