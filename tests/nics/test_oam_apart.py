"""What keeps the continuity checks alive among data: a queue of their own, or else the knowledge
that the node has lost them itself."""

import pytest

from lab.frames import client_frame, data_frame, flood
from lab.sandbox import wait_for
from rig import drops, frames, wait_until_quiet

OAM_MAC = "03:00:00:00:00:01"
FLOOD_SECONDS = 3  # five detection times


def test_the_tap_driver_obeys_a_rule_on_oam_mac(rig):
    """DPDK's tap driver hands its rules to the kernel. A bridge joins its tap to the NIC."""
    with rig.pair("virtio") as pair:
        guest = pair.guest
        guest.run("modprobe", "--all", "tun", "bridge", "sch_multiq", "sch_ingress", "cls_flower",
                  "act_skbedit")
        pair.nics["w"].give_to_kernel(1530)
        pair.port("w").update(device="net_tap0,iface=dpdk-w", oam_mac=OAM_MAC)
        pair.z.config["port"][0]["oam_mac"] = OAM_MAC
        pair.usual_mtu = 1474  # the driver's own is at most 1504
        pair.start()
        pair.a.expect("port", "w", driver="net_tap")
        # A bridge that snoops sends IGMP reports, which the port would count as drops.
        guest.run("sh", "-ec",
                  "ip link add name joint up type bridge ageing_time 0 mcast_snooping 0; "
                  "ip link set dev w master joint; ip link set dev dpdk-w master joint")
        try:
            pair.settle()
            before = pair.a.show("port", "w")
            pair.carry_and_count(frames("1:1", range(60, 1489, 7)))
            wait_for(lambda: pair.a.show("port", "w")["oam_rx_apart"] > before["oam_rx_apart"],
                     "more checks on their own queue")
            port = pair.a.show("port", "w")
            assert (port["oam_rx"], port["oam_rule"], port["oam_rx_shared"]) == ("flow", "mac", 0)
            # The other port has no rule, and its counters say so.
            other = pair.a.show("port", "p")
            assert other["oam_rx"] == "shared" and other["oam_rx_reason"]
            assert other["oam_rx_apart"] == 0 < other["oam_rx_shared"]
            pair.survives_a_silent_cut()
            assert drops(pair.a)["not_mpls"] == 0, "the bridge sent frames of its own"
        finally:
            guest.run("ip", "link", "delete", "dev", "joint")


@pytest.mark.parametrize("model", ["virtio", "e1000"])
def test_a_flood_that_overflows_a_shared_queue_is_no_failure(rig, model):
    """The client port is a kernel interface, so the worker is far slower than the NIC."""
    with rig.pair(model) as pair:
        pair.port("c").update(device=None, interface="c", driver="af_packet")
        pair.attach("c")
        pair.start()
        pair.settle()

        def upsets():
            return [row[field] for node in pair.nodes
                    for kind, field in (("lsp", "signal_failures"), ("domain", "switchovers"))
                    for row in node.rows("show", kind)]

        before = upsets()
        lsp, service = pair.a.config["lsp"][0], pair.a.config["service"][0]
        frame = data_frame(lsp["in_label"], service["in_label"], client_frame())
        flood(pair.guest.sandbox, pair.network.middle, "w-a", frame, FLOOD_SECONDS).communicate()
        # QEMU leaves frames in the tap while the ring is full, so the overflow is counted there.
        counts = pair.nics["w"].tap_counts()
        assert counts["dropped"] > counts["packets"], "the flood was too weak to prove anything"
        assert upsets() == before

        wait_until_quiet([pair.hosts["a"]])
        pair.survives_a_silent_cut()
