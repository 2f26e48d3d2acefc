"""LMP-MIB."""

from mibs import check_module, needs_mibs, refusal

from lab.sandbox import wait_for
from lab.snmp import IF_ENTRY, IF_STACK_STATUS, LMP, TE_LINK

NEIGHBOR, CHANNEL, CHANNEL_PERF, LINK, VERIFICATION, LINK_PERF, DATA_LINK, DATA_LINK_PERF = (
    f"{LMP}.1.{table}.1" for table in (3, 10, 11, 12, 14, 15, 16, 17))
IMPLIED = 1_000_010


def create(snmp, entry, index, *columns):
    snmp.set(*((f"{entry}.{column}.{index}", *value) for column, *value in columns))


def set_up_the_example(snmp, neighbor, link, data_links):
    """RFC 4631 section 7, with Test messages in the payload."""
    create(snmp, NEIGHBOR, neighbor, (5, "i", 1), (7, "i", 4), (8, "i", 3))
    for channel in (1, 2):
        create(snmp, CHANNEL, channel, (2, "i", channel), (3, "i", 2), (9, "i", 2), (10, "u", 15),
               (11, "u", 15), (12, "u", 1000), (14, "u", 45), (15, "u", 45), (16, "u", 1000),
               (19, "i", 1), (21, "i", 4), (22, "i", 3))
    for own, far in data_links.items():
        create(snmp, DATA_LINK, own, (2, "i", 0), (3, "s", ""), (4, "s", ""), (5, "i", far),
               (9, "i", 4), (10, "i", 3))
    snmp.set((f"{TE_LINK}.1.1.1.11.{link}", "i", 4))
    create(snmp, LINK, link, (2, "i", 1), (3, "i", 1), (4, "i", 2), (6, "i", 4), (7, "i", 3))
    create(snmp, VERIFICATION, link, (1, "u", 100), (2, "u", 300), (3, "x", "80"), (4, "i", 1),
           (5, "u", 100_000), (6, "u", 0), (7, "i", 4), (8, "i", 3))
    snmp.set(*((f"{IF_STACK_STATUS}.{link}.{own}", "i", 4) for own in data_links))


def test_the_example_of_rfc_4631_runs_and_survives_a_kill(neighbors, managed):
    a, z = neighbors()
    a.namespace.join("c2", z.namespace, "c2")
    wiring = {41: 47, 43: 42, 44: 48}
    for node, indexes in ((a, wiring), (z, wiring.values())):
        node.config["port"][2]["interface"] = "c2"
        del node.config["lmp.neighbor"], node.config["te_link"], node.config["service"]
        for port, index in zip(node.config["port"], indexes):
            port["index"] = index
    snmp, far = managed(a), managed(z)
    set_up_the_example(far, "192.0.2.1", 20, wiring := {47: 41, 42: 43, 48: 44})
    set_up_the_example(snmp, "192.0.2.2", 30, {own: its for its, own in wiring.items()})
    z.kill()
    z.start()
    far.wait_ready()

    wait_for(lambda: far.walk(f"{CHANNEL}.20") == {"1": "1", "2": "1"}, "both channels")
    assert far.walk(f"{CHANNEL}.13") == {"1": "15", "2": "15"}
    wait_for(lambda: far.get(f"{LINK}.5.20") == "1", "the TE link")
    wait_for(lambda: far.walk(f"{DATA_LINK}.7") == {"42": "1", "47": "1", "48": "2"}, "the tests")
    assert far.get(f"{TE_LINK}.1.1.1.9.20") == "30"
    assert far.walk(f"{VERIFICATION}.5") == {"20": "100000"}

    assert refusal(far, (f"{NEIGHBOR}.7.192.0.2.1", "i", 6)) == "inconsistentValue"
    far.set(*((f"{CHANNEL}.21.{channel}", "i", 6) for channel in (1, 2)),
            (f"{LINK}.6.20", "i", 6), (f"{NEIGHBOR}.7.192.0.2.1", "i", 6))
    assert z.rows("show", "lmp") == []
    a.expect("te-link", state="degraded")


def test_all_eight_notifications_and_their_rate(neighbors, managed, network):
    a, z = neighbors()
    snmp = managed(a)
    snmp.set(*((f"{LMP}.1.{switch}.0", "i", 1) for switch in range(19, 24)))
    z.start()

    def trap(number):
        return wait_for(lambda: snmp.traps(f"{LMP}.0.{number}"), f"notification {number}")[-1]

    assert trap(4) == {f"{CHANNEL}.19.{IMPLIED}": "1", f"{CHANNEL}.20.{IMPLIED}": "1"}
    a.expect("te-link", state="up")
    network.cut("protection", "a")
    snmp.set((f"{IF_ENTRY}.7.110", "i", 3))
    assert trap(8)[f"{DATA_LINK}.7.112"] == "3"
    assert snmp.get(f"{DATA_LINK_PERF}.4.112") == "1"
    network.heal("protection")

    z.config["port"][0]["bandwidth"] = "1Gbit/s"
    z.write()
    z.ctl("reload")
    assert trap(2) == {f"{DATA_LINK}.1.111": "1", f"{DATA_LINK}.5.111": "121"}
    z.ctl("change", "te-link", "t", "remote_id=99")
    assert trap(1)[f"{TE_LINK}.1.1.1.9.110"] == "120"

    for node, far, second in ((a, "192.0.2.2", 4), (z, "192.0.2.1", 3)):
        node.namespace.ip(f"address add 198.51.100.{7 - second}/24 dev m")
        node.ctl("change", "lmp-neighbor", far, f"address={far},198.51.100.{second}")
    a.expect("lmp", channels_up=2)
    snmp.set((f"{CHANNEL}.19.{IMPLIED}", "i", 2))
    assert trap(3) == {f"{CHANNEL}.4.{IMPLIED}": "C0 00 02 02"}
    assert trap(5)[f"{CHANNEL}.19.{IMPLIED}"] == "2"
    snmp.set((f"{LMP}.1.1.0", "i", 2))
    assert trap(6) == {f"{LINK}.5.110": "5"}
    snmp.set((f"{LMP}.1.1.0", "i", 1))
    assert trap(7) == {f"{LINK}.5.110": "1"}

    sent = a.rows("show", "node")[0]["traps_sent"]
    snmp.set((f"{LMP}.1.18.0", "u", 1), (f"{NEIGHBOR}.5.192.0.2.2", "i", 2))
    a.expect("node", traps_sent=sent + 1, traps_dropped=1)


@needs_mibs
def test_a_walk_agrees_with_the_module(neighbors, managed):
    a, z = neighbors()
    z.start()
    snmp = managed(a)
    a.expect("te-link", state="up")
    check_module(snmp, "LMP-MIB", LMP, "lmpModuleFullCompliance",
                 ["lmpCcIsNotInterfaceGroup", "lmpLinkVerificationGroup"])
    assert int(snmp.get(f"{CHANNEL_PERF}.14.{IMPLIED}")) > 0  # lmpCcHelloReceived
    assert int(snmp.get(f"{LINK_PERF}.26.110")) > 0  # lmpTeLinkSummaryAckReceived
