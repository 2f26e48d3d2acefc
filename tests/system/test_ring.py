"""The ring of the examples: four daemons, with checks on the sections alone."""

import json

import pytest

from lab.frames import Tap
from lab.probe import Probe
from lab.ring import Ring
from lab.tshark import decode


@pytest.fixture
def ring(sandbox, request):
    made = Ring(sandbox, getattr(request, "param", 100_000))
    for end in "ac":
        for domain in made.nodes[end].config["domain"]:
            domain["wait_to_restore"] = "0s"
        made.nodes[end].config["service"][1]["max_skew"] = "1s"  # for the pauses of a busy machine
    return made


def test_each_link_is_cut_and_each_transit_node_stopped(ring):
    ring.start()
    a, c = ends = [ring.nodes[end] for end in "ac"]
    probe = Probe(ring, vlans=2, apart=True)
    probe.flowing(100)

    def survives(office, relay):
        for node in ends:
            node.expect("domain", "office", active=office)
            node.expect("domain", "relay", active=relay)
        seen = probe.flowing(50)
        for stream in ("a2", "z2"):
            assert [seen[stream][key] for key in ("lost", "duplicates", "reordered")] == [0, 0, 0]

    def recovers():
        ring.settle()
        for node in ends:
            node.expect("domain", state="normal", alarms=[])
        survives("working", "working")

    for link, near, far in (("ab", a, c), ("bc", c, a), ("cd", c, a), ("da", a, c)):
        via = "b" if "b" in link else "d"
        ring.cut(link)
        near.expect("lsp", f"office-via-{via}", defects=["section-failure"])
        far.expect("lsp", f"office-via-{via}", defects=["link-down-indication"])
        ring.nodes[via].expect("transit", up=False)
        survives(*(("protection", "working") if via == "b" else ("working", "protection")))
        ring.heal(link)
        recovers()

    for via, paths in (("b", ("protection", "working")), ("d", ("working", "protection"))):
        assert ring.nodes[via].stop() == 0
        survives(*paths)
        ring.nodes[via].start()
        recovers()
    for node in ends:
        assert [row["switchovers"] for row in node.rows("show", "domain")] == [6, 6]


# The two neighbours must find the silence within half an interval of their usual times. At 300 ms
# that holds although the machine pauses one of them.
@pytest.mark.parametrize("ring", [300_000], indirect=True)
def test_an_end_point_that_stops_moves_nothing(ring):
    for end in "ac":
        ring.nodes[end].config["domain"][0]["wait_to_restore"] = "5min"
    ring.start()
    a, c = (ring.nodes[end] for end in "ac")
    a.pause()
    c.expect("lsp", defects=["link-down-indication"])
    a.resume()
    ring.settle()
    for node in (a, c):
        node.expect("domain", state="normal", switchovers=0)


def test_trace_lock_and_what_tshark_reads(ring):
    wire = Tap(ring.middle, "bc-b")  # what b sends to c
    returned, asked = Tap(ring.middle, "ab-b"), Tap(ring.middle, "ab-a")
    ring.start()
    a, b, c = (ring.nodes[name] for name in "abc")

    hops = a.rows("trace", "lsp", "office-via-b")
    assert [(hop["hop"], hop["node"], hop["far_name"], hop["out_label"]) for hop in hops] == [
        (1, "192.0.2.2", "office", 3201), (2, "192.0.2.3", "office-via-b", None)]
    assert all(hop["rtt_us"] > 0 for hop in hops)
    for kind, name in (("lsp", "office-via-b"), ("service", "office")):
        [row] = a.rows("ping", kind, name)
        assert [row[key] for key in ("sent", "received", "node", "far_name", "fault")] == [
            3, 3, "192.0.2.3", name, None]
    assert "test it from one of its end points" in b.attempt("ping", "lsp", "office-a").stderr
    b.expect("port", "west", far_mep_id=a.show("port", "east")["mep_id"])

    b.ctl("change", "transit", "office", "enabled=false")
    for node in (a, c):
        node.expect("lsp", "office-via-b", defects=["lock-report"])
        node.expect("domain", "office", active="protection")
    stopped = a.attempt("--json", "trace", "lsp", "office-via-b")
    assert stopped.returncode == 1
    assert [hop["fault"] for hop in json.loads(stopped.stdout)] == ["the transit is disabled"]
    b.ctl("change", "transit", "office", "enabled=")
    c.expect("lsp", sf=False)
    ring.cut("ab", "a")
    c.expect("lsp", "office-via-b", defects=["link-down-indication"])
    ring.heal("ab")
    ring.settle()

    def read(frames, wanted, fields):
        return decode(ring.sandbox, frames, wanted, fields)

    frames, west, east = wire.drain(), *(b.show("port", port)["index"] for port in ("west", "east"))
    assert "13 1 0x0022 100000" in read(frames, "bfd.sta == 3", "mpls.label mpls.bottom "
                                        "pwach.channel_type bfd.desired_min_tx_interval")
    assert read(frames, "pwach.channel_type == 0x23", "mpls.label bfd.mep.type bfd.mep.node.id "
                "bfd.mep.interface.no") == [f"13 0 192.0.2.2 {east}"]
    faults = read(frames, "mplstp_fm && mpls.label == 3201", "mplstp_oam.message.type "
                  "mplstp_oam.flag_l mplstp_oam.flag_r mplstp_oam.refresh.timer "
                  "mplstp_oam.node_id mplstp_oam.if_num")
    assert faults == [f"{kind} 1 192.0.2.2 {west}" for kind in ("2 0 0", "2 0 1", "1 1 0", "1 1 1")]
    assert read(asked.drain(), "mpls_echo.msg_type == 1", "mpls.label mpls.ttl "
                "mpls_echo.reply_mode mpls_echo.tlv.fec.type "
                "mpls_echo.lspping.tlv.src.addr.nid") == [
        "2101,13 1,1 4 22 192.0.2.1", "2101,13 2,1 4 22 192.0.2.1", "2101,13 255,1 4 22 192.0.2.1",
        "2101,3101 255,1 4 23 192.0.2.1"]
    assert read(returned.drain(), "mpls_echo.msg_type == 2", "mpls.label mpls_echo.return_code "
                "mpls_echo.lspping.tlv.src.addr.nid mpls_echo.subtlv.label") == [
        "1201,13 8 192.0.2.2 3201", "1201,13 3 192.0.2.3", "1201,1301 3 192.0.2.3",
        "1201,13 9 192.0.2.2 3201"]
