"""MPLS-LPS-MIB and MPLS-OAM-ID-STD-MIB, through a real snmpd."""

import signal

import pytest
from mibs import check_module, needs_mibs, refusal

from lab.network import ENDS, memif_nodes
from lab.probe import Probe
from lab.sandbox import wait_for
from lab.snmp import LPS, OAM_ID, Refused, Snmp

CONFIG, STATUS, ME, ME_STATUS = (f"{LPS}.1.{table}.1" for table in (2, 3, 4, 5))
ENABLE = f"{LPS}.1.6.0"
ACTIVE, NOT_IN_SERVICE, CREATE_AND_GO, CREATE_AND_WAIT, DESTROY = 1, 2, 4, 5, 6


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


def test_each_error_is_the_one_that_the_rfcs_give(lone, managed):
    snmp = managed(lone)
    snmp.set(row_status(7, CREATE_AND_GO))
    before = lone.ctl("config")
    for assignments, error in [
            ([(f"{CONFIG}.6.1", "s", "x")], "wrongType"),
            ([(f"{CONFIG}.2.7", "s", "x" * 33)], "wrongLength"),
            ([(f"{CONFIG}.2.7", "x", "1b5b")], "wrongValue"),
            ([(f"{CONFIG}.2.7", "s", "d1")], "inconsistentValue"),
            ([(f"{CONFIG}.6.1", "u", 101)], "wrongValue"),
            ([(f"{CONFIG}.3.1", "i", 2)], "inconsistentValue"),  # not while it is active
            ([(f"{CONFIG}.6.9", "u", 5)], "inconsistentName"),
            ([(f"{CONFIG}.13.1", "i", 1)], "wrongValue"),  # noCmd
            ([(f"{CONFIG}.13.1", "i", 7)], "inconsistentValue"),  # no exercise in PSC mode
            ([(f"{CONFIG}.14.1", "t", 1)], "notWritable"),
            ([(f"{CONFIG}.16.1", "i", 3)], "wrongValue"),  # it is permanent
            ([(f"{CONFIG}.16.7", "i", 4)], "wrongValue"),
            ([(f"{OAM_ID}.1.2.1.2.1", "s", "x")], "notWritable"),
            ([row_status(0, CREATE_AND_GO)], "noCreation"),
            ([row_status("8.8", CREATE_AND_GO)], "noCreation"),
            ([row_status(7, CREATE_AND_GO)], "inconsistentValue"),
            ([row_status(9, ACTIVE)], "inconsistentValue"),
            ([row_status(7, 3)], "wrongValue"),
            ([row_status(1, DESTROY)], "wrongValue"),
            ([(f"{ME}.1.99.1.1", "u", 1)], "noCreation"),
            ([(f"{ME}.1.1.1.1", "u", 9)], "inconsistentValue"),
            (associate(1, 2, 1), "inconsistentValue")]:
        assert refusal(snmp, *assignments) == error, assignments
    snmp.set(row_status(9, DESTROY))

    with pytest.raises(Refused) as caught:
        snmp.set((f"{CONFIG}.6.1", "u", 5), row_status(8, CREATE_AND_GO),
                 (f"{CONFIG}.13.2", "i", 4), (f"{ME}.1.1.1.1", "u", 9), (ENABLE, "x", "fe"))
    assert caught.value.oid == f"{ME}.1.1.1.1"
    assert lone.ctl("config") == before and snmp.octets(ENABLE) == b"\0"
    lone.expect("domain", state="normal")


def test_commands_and_columns_of_permanent_rows(lone, managed):
    lone.config["domain"][0].update(mode="aps", wait_to_restore="2s")
    snmp = managed(lone)
    assert [snmp.get(f"{CONFIG}.{column}.1") for column in (9, 13, 16)] == ["5", "1", "4"]
    for command, state in [(4, "switadmFSlocal"), (3, "unavLOlocal"), (2, "normal"),
                           (6, "switadmMSPlocal"), (2, "normal"), (5, "switadmMSWlocal"),
                           (2, "normal"), (7, "exerLocal")]:
        snmp.set((f"{CONFIG}.13.1", "i", command))
        assert lone.show("domain", "d1")["state"] == state
        assert snmp.get(f"{CONFIG}.13.1") == str(command)
    snmp.set((f"{CONFIG}.13.2", "i", 3))
    assert refusal(snmp, (f"{CONFIG}.13.2", "i", 4)) == "inconsistentValue"

    snmp.set((f"{CONFIG}.6.1", "u", 7))
    snmp.set(row_status(1, NOT_IN_SERVICE), (f"{CONFIG}.10.1", "u", 3))
    snmp.set(row_status(1, ACTIVE), *associate(1, 1, 2), *associate(2, 1, 1))
    assert lone.show("domain", "d1")["working"] == "p1"
    assert lone.ctl("reload") == ('change domain d1: working = "w1", protection = "p1", '
                                  "hold_off unset, sd_threshold unset\n")


def test_a_volatile_row_does_not_survive_and_a_destroyed_one_frees_its_lsps(lone, managed):
    lone.config.update(domain=[], service=[])
    snmp = managed(lone)
    snmp.set(row_status(5, CREATE_AND_GO), *associate(1, 5, 1), *associate(2, 5, 2),
             row_status(6, CREATE_AND_GO), (f"{CONFIG}.16.6", "i", 2))
    lone.kill()
    lone.start()
    snmp.wait_ready()
    assert snmp.walk(f"{CONFIG}.16") == {"5": "3"}
    snmp.set(row_status(5, DESTROY))
    assert set(snmp.walk(f"{ME}.1").values()) == {"0"}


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
