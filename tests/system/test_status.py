"""The status of static pseudowires (RFC 6478)."""

import pytest

from lab.frames import Tap, client_frame, mpls_frame
from lab.metrics import LISTEN, scrape
from lab.network import ENDS, start_together
from lab.sandbox import wait_for
from lab.tshark import decode

CLIENT_FAULT = "the peer's client port has failed"


def with_status(network, rows, count=1, driver=None, **keys):
    nodes = [network.node(end, rows(count), driver) for end in ENDS]
    for node in nodes:
        for service in node.config["service"]:
            service.update(status=True, **keys)
    return nodes


def plug(network, end, up):
    network.hosts[end].ip(f"link set dev eth {'up' if up else 'down'}")


def has_carrier(network, end):
    return "LOWER_UP" in network.hosts[end].run("ip", "link", "show", "eth")


def test_a_client_fault_shows_at_the_far_end(network, rows):
    a, z = with_status(network, rows, 2)
    for node in (a, z):
        node.config["service"][1]["control_word"] = False
    z.config["metrics"] = {"listen": LISTEN}
    start_together(a, z)
    z.expect("service", up=True, status_received=0)
    line = Tap(network.middle, "w-a")
    plug(network, "a", False)
    z.expect("service", up=False, reason=CLIENT_FAULT, status_received=6)
    a.expect("service", reason="its port is down", status_sent=6)
    assert 'pscd_service_status_received{service="s1"} 6' in scrape(z)
    assert CLIENT_FAULT in z.ctl("log", "s1")
    assert sorted(decode(network.sandbox, line.drain(), "pw_oam.code == 6",
                         "mpls.label mpls.ttl pwach.channel_type pw_oam.refresh-timer "
                         "pw_oam.flags_a")) == ["100001,500001 255,1 0x0027 0x0258 0",
                                                "100002,500002,13 255,1,1 0x0027 0x0258 0"]
    z.stop()
    z.start()
    z.expect("service", reason=CLIENT_FAULT)
    plug(network, "a", True)
    a.ctl("change", "service", "s2", "enabled=false")
    z.expect("service", "s1", up=True)
    z.expect("service", "s2", reason="the peer is not forwarding")
    a.ctl("change", "service", "s2", "status=false")
    z.expect("service", up=True)


@pytest.mark.parametrize("remedy", ["repair", "switch"])
def test_a_status_that_a_cut_has_lost_is_sent_again(network, rows, remedy):
    a, z = with_status(network, rows)
    start_together(a, z)
    a.ctl("domain", "d1", "lockout")
    plug(network, "a", False)
    z.expect("service", status_received=6)
    network.cut("working")
    a.expect("lsp", "w1", sf=True)
    line = Tap(network.middle, "w-a")
    plug(network, "a", True)
    lost = []
    wait_for(lambda: lost.extend(frame for frame in line.drain() if frame[24:26] == b"\x00\x27")
             or len(lost) >= 3, "three messages")
    if remedy == "repair":
        network.heal("working")
    else:
        a.ctl("domain", "d1", "clear")
    z.expect("service", status_received=0)


def test_a_routers_status_times_out_and_its_strange_tlv_is_reported(network, rows):
    a, _ = with_status(network, rows)
    a.config["lsp"] = [{**lsp, "cc_interval": "off"} for lsp in a.config["lsp"]]
    a.start()
    a.expect("service", up=True, status_received=0)
    router = Tap(network.middle, "w-a")
    router.send(mpls_frame([100_001, 500_001], bytes.fromhex(
        "10000027 0001 0c00 01230000 096a0004 00000018")))
    wait_for(lambda: "the peer's fault has ended" in a.ctl("log", "s1"), "the timeout")
    assert "path to the network has failed" in a.output() and "unknown or malformed" in a.output()
    assert decode(network.sandbox, router.drain(), "pw_oam.flags_a == 1", "pw_oam.code") == [
        "0x0018"]


@pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
def test_the_far_clients_link_follows_and_comes_back(network, rows, driver):
    a, z = with_status(network, rows, driver=driver, shut_client=True)
    start_together(a, z)
    plug(network, "a", False)
    z.expect("service", client_shut=True, reason=CLIENT_FAULT, status_sent=0)
    z.expect("port", "c", up=False, reason="it is held down for its service")
    assert not has_carrier(network, "z")
    if driver == "af_xdp":
        z.stop()
        assert has_carrier(network, "z")
    else:
        z.kill()
    z.start()
    z.expect("service", client_shut=True)

    plug(network, "z", False)
    plug(network, "a", True)
    z.expect("service", client_shut=False)
    plug(network, "z", True)
    for node in (a, z):
        node.expect("service", up=True, client_shut=False, status_sent=0, status_received=0)
    near, far = (Tap(network.hosts[end], "eth") for end in ENDS)
    near.send(client_frame())
    assert far.receive() == client_frame()
    far.send(client_frame())
    assert near.receive() == client_frame()


def test_a_clients_link_goes_down_only_when_no_path_is_left(network, rows):
    a, z = with_status(network, rows, shut_client=True)
    start_together(a, z)
    network.cut("working")
    a.expect("domain", active="protection")
    assert "held down" not in a.output()
    network.cut("protection")
    for node in (a, z):
        node.expect("service", client_shut=True, reason="the selected path has failed")
    network.heal("working")
    for node in (a, z):
        node.expect("service", client_shut=False, up=True)
