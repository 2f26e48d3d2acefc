"""MPLS-LDP-STD-MIB and MPLS-LDP-GENERIC-STD-MIB."""

import socket
import struct

from mibs import check_module, needs_mibs, refusal

from lab.sandbox import wait_for
from lab.snmp import LDP, LDP_GENERIC

ENTITY, STATISTICS = f"{LDP}.1.2.3.1", f"{LDP}.1.2.4.1"
PEER, SESSION, FEC = f"{LDP}.1.3.2.1", f"{LDP}.1.3.3.1", f"{LDP}.1.3.8.3.1"
RANGE = f"{LDP_GENERIC}.1.1.1.1"
OWN, FAR = "192.0.2.1.0.0", "192.0.2.2.0.0"
IMPLIED = f"{OWN}.{0xc0000202}"


def target(index, address="c0000202"):
    return [(f"{ENTITY}.{column}.{OWN}.{index}", *value)
            for column, *value in ((17, "i", 1), (18, "i", 1), (19, "x", address), (23, "i", 4))]


def trap(snmp, number):
    return wait_for(lambda: snmp.traps(f"{LDP}.0.{number}"), f"notification {number}")[-1]


def test_an_entity_and_its_range_are_used_and_kept(peers, managed):
    a, z = peers()
    snmp = managed(a, z)
    assert trap(snmp, 3)[f"{SESSION}.2.{IMPLIED}.{FAR}"] == "5"
    assert snmp.walk(f"{RANGE}.5") == {f"{IMPLIED}.900000.999999": "5"}
    assert snmp.get(f"{LDP}.1.2.2.0") == "1"
    snmp.set(*target(1), (f"{ENTITY}.9.{OWN}.1", "u", 12), (f"{ENTITY}.14.{OWN}.1", "i", 5),
             (f"{RANGE}.6.{OWN}.1.700.799", "i", 4))
    assert trap(snmp, 4)[f"{SESSION}.2.{IMPLIED}.{FAR}"] == "1"
    assert trap(snmp, 2) == {f"{ENTITY}.14.{OWN}.1": "5", f"{PEER}.3.{OWN}.1.{FAR}": "0"}
    a.kill()
    a.start()
    snmp.wait_ready()
    a.expect("service", up=True, in_label=700)
    assert snmp.walk(f"{SESSION}.6") == {f"{OWN}.1.{FAR}": "12"}

    assert refusal(snmp, *target(2)) == "inconsistentValue"  # the same peer again
    assert refusal(snmp, (f"{RANGE}.6.{OWN}.1.750.850", "i", 4)) == "inconsistentValue"
    assert refusal(snmp, (f"{RANGE}.6.{OWN}.1.100000.100009", "i", 4)) == "inconsistentValue"
    assert refusal(snmp, (f"{RANGE}.6.{OWN}.2.20.30", "i", 4)) == "inconsistentName"
    assert refusal(snmp, (f"{ENTITY}.23.{FAR}.2", "i", 4)) == "noCreation"
    assert refusal(snmp, (f"{ENTITY}.20.{OWN}.1", "i", 2)) == "wrongValue"  # ATM

    snmp.set((f"{ENTITY}.4.{OWN}.1", "i", 2))
    z.expect("ldp", reason="ended by the peer: shutdown")
    assert snmp.walk(f"{ENTITY}.5") == {f"{OWN}.1": "3"}
    snmp.set((f"{ENTITY}.23.{OWN}.1", "i", 6))
    a.expect("service", up=True, in_label=900_000)


def test_an_entity_on_a_link_finds_its_peer(peers, managed):
    a, z = peers()
    del a.config["service"], z.config["service"]
    z.config["ldp.interface"] = [{"name": "m"}]
    snmp = managed(a, z)
    with a.namespace.entered():
        if_index = socket.if_nametoindex("m")
    snmp.set((f"{ENTITY}.23.{OWN}.1", "i", 4), (f"{RANGE}.6.{OWN}.1.700.799", "i", 4),
             (f"{RANGE}.4.{OWN}.1.700.799", "i", if_index))
    trap(snmp, 3)
    assert snmp.walk(f"{LDP}.1.3.5.1.1.4") == {f"{OWN}.1.{FAR}.1": "1"}


def test_failed_initialisations_are_counted_and_notified(peers, managed):
    a, z = peers()
    snmp = managed(a)
    snmp.set((f"{ENTITY}.11.{IMPLIED}", "i", 1))

    def pdu(kind, tlv):
        return struct.pack("!HH4sHHHI", 1, 14 + len(tlv), bytes([192, 0, 2, 2]), 0, kind,
                           4 + len(tlv), 1) + tlv

    with z.namespace.entered():
        with socket.socket(type=socket.SOCK_DGRAM) as datagrams:
            datagrams.sendto(pdu(0x100, bytes.fromhex("04000004002dc000")), ("192.0.2.1", 646))
        for _ in range(2):
            with socket.create_connection(("192.0.2.1", 646), 20) as stream:
                stream.send(pdu(0x200, bytes.fromhex("0500000f")))
                assert stream.recv(100)[22:26] == bytes.fromhex("80000007")  # Bad TLV Length
    assert trap(snmp, 1) == {f"{ENTITY}.11.{IMPLIED}": "1"}
    assert [snmp.get(f"{STATISTICS}.{column}.{IMPLIED}") for column in (1, 9)] == ["2", "2"]


@needs_mibs
def test_a_walk_agrees_with_the_modules(peers, managed):
    a, z = peers()
    snmp = managed(a, z)
    a.expect("ldp", addresses=["192.0.2.2"])
    snmp.set(*((f"{FEC}.{column}.1", *value) for column, *value in (
        (2, "i", 1), (3, "u", 24), (4, "i", 1), (5, "x", "c6336400"), (7, "i", 4))))
    check_module(snmp, "MPLS-LDP-STD-MIB", LDP, "mplsLdpModuleFullCompliance")
    check_module(snmp, "MPLS-LDP-GENERIC-STD-MIB", LDP_GENERIC,
                 "mplsLdpGenericModuleFullCompliance")
