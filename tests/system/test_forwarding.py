"""What happens to each frame."""

import hashlib
import random
import socket
import threading

import pytest

from lab.frames import Tap, client_frame, data_frame, mpls_frame, oam_frame
from lab.network import ENDS, Network, start_together
from lab.sandbox import wait_for

both_drivers = pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])
DOT1Q, DOT1AD = 0x8100, 0x88A8


def taps(network):
    return [Tap(network.hosts[end], "eth") for end in ENDS]


def dropped(node, port, reason):
    return node.show("port", port)["drops"].get(reason, 0)


@both_drivers
def test_frames_come_out_byte_for_byte(network, pair, driver):
    a, _ = pair(driver=driver)
    near, far = taps(network)
    frames = [client_frame(size) for size in (18, 59, 60, 64, 1514)]
    frames += [client_frame(1518, (DOT1Q, 0xA064)), client_frame(64, (DOT1Q, 0x6000)),
               client_frame(200, (DOT1AD, 7), (DOT1Q, 8)), oam_frame(100_001, 0x24, bytes(34))]
    for command in ("clear", "force"):
        a.ctl("domain", "d1", command)
        a.expect("domain", "d1", received="NR(0,1)" if command == "force" else "NR(0,0)")
        for frame in frames:
            near.send(frame)
            assert far.receive() == frame
            far.send(frame)
            assert near.receive() == frame


@both_drivers
def test_the_vlan_picks_the_service(network, rows, driver):
    config = rows(3)
    config["service"][2]["vlan"] = None
    a, z = (network.node(end, config, driver) for end in ENDS)
    start_together(a, z)
    near, far = taps(network)
    tags = [[(DOT1Q, 1)], [(DOT1AD, 2), (DOT1Q, 1)], [(DOT1Q, 0xE002)], [(DOT1Q, 99)], [], []]
    for frame in (client_frame(100, *stack) for stack in tags):
        near.send(frame)
        assert far.receive() == frame
    assert [row["rx_packets"] for row in a.rows("show", "service")] == [1, 2, 3]
    assert [row["tx_packets"] for row in z.rows("show", "service")] == [1, 2, 3]


def test_a_vlan_with_no_service_is_counted(network, pair):
    a, _ = pair(2)
    taps(network)[0].send(client_frame(64, (DOT1Q, 3)))
    a.expect("port", "c", drops={"no_service": 1})


def test_labels_class_and_control_word_on_the_wire(network, rows):
    config = rows(lsp={"cc_interval": "off", "next_hop": "02:00:00:00:00:77"})
    config["service"][0]["traffic_class"] = 5
    a = network.node("a", config)
    a.start()
    wire = Tap(network.middle, "w-a")
    taps(network)[0].send(client_frame())
    source = a.show("port", "w")["mac"].replace(":", "")
    assert wire.receive() == bytes.fromhex(
        f"020000000077 {source} 8847 186a1aff 7a121bff 00000000") + client_frame()


@both_drivers
def test_tcp_across_a_failover(network, pair, driver):
    a, _ = pair(driver=driver)
    for number, end in enumerate(ENDS, 1):
        network.hosts[end].ip(f"address add 198.51.100.{number}/24 dev eth")
    with network.hosts["z"].entered():
        listener = socket.create_server(("198.51.100.2", 5000))
    with network.hosts["a"].entered():
        sender = socket.create_connection(("198.51.100.2", 5000), timeout=60)
    receiver, _ = listener.accept()
    receiver.settimeout(60)
    data = random.Random(1).randbytes(24 << 20)
    thread = threading.Thread(target=lambda: (sender.sendall(data), sender.close()))
    thread.start()

    stream = receiver.makefile("rb")
    digest = hashlib.sha256(stream.read(len(data) // 4))
    network.cut("working")
    digest.update(stream.read())
    thread.join()
    assert digest.digest() == hashlib.sha256(data).digest()
    assert a.show("lsp", "w1")["tx_packets"] > 1000 < a.show("lsp", "p1")["tx_packets"]


@both_drivers
def test_bad_frames_are_counted_and_change_nothing(network, pair, driver):
    a, _ = pair(driver=driver)
    label, forced = 300_001, bytes.fromhex("72800101 00000000")
    bad = {
        "too_short": mpls_frame([label], b"\0"),
        "unknown_label": oam_frame(777, 0x24, forced),
        "bad_label_stack": mpls_frame([label], bytes(46)),
        "bad_channel_header": mpls_frame([label, 13], bytes.fromhex("1f000024") + forced),
        "unknown_channel": oam_frame(label, 0x7777, forced),
        "bad_psc": oam_frame(label, 0x24, forced[:5]),
        "bad_bfd": oam_frame(label, 0x22, bytes(24)),
        "bad_measurement": oam_frame(label, 0x0A, bytes(20)),
        "bad_fault_message": oam_frame(label, 0x58, bytes(2)),
        "bad_control_word": mpls_frame([label, 500_001], b"\x40" + bytes(63)),
        "no_service": data_frame(label, 999, client_frame()),
        "not_selected": data_frame(label, 500_001, client_frame()),
    }
    wire = Tap(network.middle, "p-a")
    before = a.show("port", "p")["drops"]
    for frame in bad.values():
        wire.send(frame)
    a.expect("port", "p", drops=before | {reason: before.get(reason, 0) + 1 for reason in bad})
    a.expect("domain", "d1", state="normal", switchovers=0, received="NR(0,0)")
    a.expect("lsp", cc="up", signal_failures=0)
    wire.send(oam_frame(label, 0x24, forced))  # the same message, well formed, does count
    wait_for(lambda: a.show("domain", "d1")["switchovers"], "the forced switch")


@both_drivers
def test_a_frame_too_large_is_counted_and_start_up_warns(network, pair, driver):
    network.sites["a"].ip("link set dev w mtu 1500")
    a, z = pair(driver=driver)
    assert 'port "w": MTU 1500 leaves no room' in a.output() and "MTU" not in z.output()
    near, far = taps(network)
    near.send(client_frame(1489))
    near.send(client_frame(1488))
    assert far.receive() == client_frame(1488)
    assert dropped(a, "w", "too_long") == 1


@pytest.mark.parametrize("driver, mtu", [("af_xdp", 3300), ("af_packet", 9000)])
def test_large_frames(sandbox, rows, driver, mtu):
    network = Network(sandbox, mtu)
    start_together(*(network.node(end, rows(type="1+1"), driver) for end in ENDS))
    near, far = taps(network)
    frame = client_frame(mtu + 18, (DOT1Q, 5))
    near.send(frame)
    assert far.receive() == frame


def test_an_mtu_beyond_af_xdp_is_refused(sandbox, rows):
    a = Network(sandbox, 9000).node("a", rows())
    a.start()
    a.expect("port", alarm="failed")
    reason = a.show("port", "w")["reason"]
    assert "3400 at most" in reason and 'driver = "af_packet"' in reason
    a.ctl("change", "port", "w", "driver=af_packet")
    a.expect("port", "w", up=True)
