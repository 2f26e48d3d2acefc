"""MPLS-LPS-MIB and MPLS-OAM-ID-STD-MIB, through a real snmpd. See also tests/mib."""

import signal

import pytest
from mibs import check_module, needs_mibs, refusal

from lab.network import ENDS, memif_nodes
from lab.node import Node
from lab.probe import Probe
from lab.rows import null_ports
from lab.sandbox import wait_for
from lab.snmp import LPS, OAM_ID, Refused, Snmp

CONFIG, STATUS, ME, ME_STATUS = (f"{LPS}.1.{table}.1" for table in (2, 3, 4, 5))
ENABLE = f"{LPS}.1.6.0"
ACTIVE, CREATE_AND_GO, CREATE_AND_WAIT = 1, 4, 5


def row_status(index, value):
    return f"{CONFIG}.15.{index}", "i", value


def associate(meg, domain, path):
    return (f"{ME}.1.{meg}.1.1", "u", domain), (f"{ME}.2.{meg}.1.1", "i", path)


def test_a_domain_made_by_snmpset_protects_traps_and_survives(network, rows, managed):
    a = network.node("a", {"lsp": rows()["lsp"]})
    z = network.node("z", rows(mode="aps"))
    snmp = managed(a, z)
    megs = {name: index for index, name in snmp.walk(f"{OAM_ID}.1.2.1.2").items()}
    index = snmp.get(f"{LPS}.1.1.0")
    snmp.set(row_status(index, CREATE_AND_WAIT))
    snmp.set((f"{CONFIG}.2.{index}", "s", "gold"), (f"{CONFIG}.3.{index}", "i", 2))
    snmp.set(*associate(megs["p1"], index, 2))
    snmp.set(*associate(megs["w1"], index, 1))
    assert snmp.get(f"{CONFIG}.15.{index}") == "2" and not a.show("domain", "gold")["enabled"]
    snmp.set(row_status(index, ACTIVE), (ENABLE, "x", "80"))
    a.ctl("add", "service", "s", "domain=gold", "port=c", "in_label=500001", "out_label=500001")
    probe = Probe(network)
    probe.flowing()

    before = int(snmp.get(".1.3.6.1.2.1.1.3.0"))
    network.cut("working")
    probe.flowing(500)
    working = f"{megs['w1']}.1.1"
    trap = wait_for(lambda: snmp.traps(f"{LPS}.0.1"), "the switchover trap")[0]
    assert trap[f"{ME_STATUS}.4.{working}"] == "1" and f"{ME_STATUS}.1.{working}" in trap
    wait_for(lambda: snmp.get(f"{STATUS}.1.{index}") == "8", "protfailSFWlocal")
    assert snmp.get(f"{STATUS}.3.{index}") == "10"
    assert snmp.octets(f"{STATUS}.5.{index}") == b"\1\1"
    assert snmp.octets(f"{ME_STATUS}.1.{working}") == b"\x20"
    assert snmp.octets(f"{ME_STATUS}.1.{megs['p1']}.1.1") == b"\x80"
    switched = int(snmp.get(f"{ME_STATUS}.5.{working}"))
    assert before <= switched <= int(snmp.get(".1.3.6.1.2.1.1.3.0"))
    down = wait_for(lambda: snmp.traps(f"{OAM_ID}.0.1"), "the MEG's trap")[0]
    assert list(down.values()) == ["77 31", "77 31", "2", "20"]

    a.kill()
    a.start()
    snmp.wait_ready()
    assert snmp.get(f"{CONFIG}.2.{index}") == "gold" and snmp.octets(ENABLE) == b"\x80"
    probe.flowing()


def test_a_refusal_reaches_the_manager_and_a_set_arrives_whole(lone, managed):
    snmp = managed(lone)
    before = lone.ctl("config")
    for assignment, error in [((f"{CONFIG}.6.1", "s", "x"), "wrongType"),
                              ((f"{CONFIG}.2.1", "s", "x" * 33), "wrongLength"),
                              ((f"{CONFIG}.6.1", "u", 101), "wrongValue"),
                              ((f"{CONFIG}.3.1", "i", 2), "inconsistentValue"),
                              ((f"{CONFIG}.6.9", "u", 5), "inconsistentName"),
                              ((f"{CONFIG}.14.1", "t", 1), "notWritable"),
                              (row_status(0, CREATE_AND_GO), "noCreation")]:
        assert refusal(snmp, assignment) == error, assignment

    with pytest.raises(Refused) as caught:
        snmp.set((f"{CONFIG}.6.1", "u", 5), row_status(8, CREATE_AND_GO),
                 (f"{CONFIG}.13.2", "i", 4), (f"{ME}.1.1.1.1", "u", 9), (ENABLE, "x", "fe"))
    assert caught.value.oid == f"{ME}.1.1.1.1"
    assert lone.ctl("config") == before and snmp.octets(ENABLE) == b"\0"
    lone.expect("domain", state="normal")


def test_a_subtree_that_another_subagent_has_is_reported(lone, sandbox, managed):
    snmp = managed(lone)
    second = Node(sandbox, "z", lone.namespace, {"port": null_ports(), "snmp": lone.config["snmp"]})
    second.start()
    second.expect("node", agentx_connected=True)
    wait_for(lambda: f"snmpd has another subagent for {LPS[1:]}" in second.output(), "the warning")
    assert "another subagent" not in lone.output()
    assert snmp.get(f"{CONFIG}.2.1") == "d1"


@pytest.mark.any_links
def test_every_alarm_has_its_trap_and_its_enable_bit(network, rows, managed):
    a, z = (network.node(end, rows(6, continual_interval="1s")) for end in ENDS)
    snmp = managed(a, z)
    z.ctl("change", "domain", "d6", "revertive=false")
    a.expect("domain", "d6", alarms=["revertiveMismatch"])
    snmp.set((ENABLE, "x", "7e"))
    z.ctl("batch", text="change domain d1 revertive=false\nchange domain d2 type=1+1\n"
                        "change domain d3 mode=aps\nchange domain d4 working=p4 protection=w4\n"
                        "change domain d5 enabled=false\n")
    a.ctl("domain", "d5", "force")
    for number, index in zip(range(2, 8), (1, 2, 3, 4, 5, 5)):
        wanted = {f"{STATUS}.{number + 4}.{index}": "1"}
        wait_for(lambda: wanted in snmp.traps(f"{LPS}.0.{number}"), f"trap {number}")
    z.ctl("change", "domain", "d1", "revertive=true")
    wait_for(lambda: len(snmp.traps(f"{LPS}.0.2")) == 2, "the mismatch to end")
    assert snmp.traps(f"{LPS}.0.2")[1] == {f"{STATUS}.6.1": "2"} and not snmp.traps(f"{LPS}.0.1")


def test_snmpd_absent_frozen_or_restarted_holds_up_nothing(lone):
    snmp = Snmp(lone)
    lone.start()
    snmp.start()
    snmp.wait_ready()
    snmp.set((ENABLE, "x", "fe"))
    snmp.process.send_signal(signal.SIGSTOP)
    lone.ctl("add", "te-link", "t", "components=w")
    lone.ctl("lsp", "w1", "indicate", "sf", "on")
    lone.expect("domain", "d1", active="protection")
    snmp.process.send_signal(signal.SIGCONT)
    assert snmp.get(f"{STATUS}.1.1") == "8"

    snmp.process.kill()
    lone.expect("node", agentx_connected=False)
    snmp.start()
    snmp.wait_ready()
    assert snmp.get(f"{STATUS}.1.1") == "8"
    assert snmp.get(f"{ME_STATUS}.5.1.1.1") == "0"  # it switched before this snmpd started
    snmp.process.send_signal(signal.SIGSTOP)
    lone.ctl("remove", "te-link", "t")
    assert lone.stop() == 0


@pytest.mark.alone
def test_a_mass_failure_with_traps_on(sandbox, rows, managed):
    count = 4096
    a, z = memif_nodes(sandbox, rows(count, services=False, wait_to_restore="0s"))
    snmp = managed(a, z)
    snmp.set((ENABLE, "x", "80"))
    a.expect("domain", state="normal", switchovers=0)

    def accounted():
        node = a.rows("show", "node")[0]
        return node["traps_sent"] + node["traps_dropped"]

    z.ctl("port", "w", "mute")
    a.expect("domain", active="protection")
    assert snmp.get(f"{STATUS}.1.{count}") == "8"
    wait_for(lambda: accounted() == 2 * count, "the traps", 60)
    wait_for(lambda: len(snmp.traps(f"{LPS}.0.1")) == count, "snmptrapd")

    snmp.process.send_signal(signal.SIGSTOP)
    for verb, path in (("unmute", "working"), ("mute", "protection"), ("unmute", "working")):
        z.ctl("port", "w", verb)
        a.expect("domain", active=path, seconds=60)
    a.expect("lsp", sf=False)
    assert a.rows("show", "node")[0]["traps_dropped"] > 0
    snmp.process.kill()
    wait_for(lambda: accounted() == 8 * count, "every trap to be sent or counted", 60)


@needs_mibs
def test_the_modules_are_served_as_published(lone, managed):
    snmp = managed(lone)
    check_module(snmp, "MPLS-LPS-MIB", LPS, "mplsLpsModuleFullCompliance")
    check_module(snmp, "MPLS-OAM-ID-STD-MIB", OAM_ID, "mplsOamIdModuleReadOnlyCompliance")
