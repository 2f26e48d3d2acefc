"""The work that a Linux sender on a veth leaves to a NIC: checksums and segmentation."""

import fcntl
import os
import random
import socket
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from lab.frames import Tap, client_frame
from lab.network import ENDS, start_together

pytestmark = pytest.mark.parametrize("driver", ["af_xdp", "af_packet"])

UDP_SEGMENT, SOL_PACKET, PACKET_VNET_HDR, TUNSETIFF = 103, 263, 15, 0x400454CA
ETHERNET = bytes.fromhex("020000000002 020000000001 0800")
ADDRESSES = bytes.fromhex("c6336401 c6336402")

# Each tunnel has the IP version around it and its arguments for `ip link`. The outermost is first.
TUNNELS = {
    "vxlan": [(4, "vxlan id 7 dstport 4789 noudpcsum {ends}")],
    "vxlan-checksum-odd-port": [(4, "vxlan id 7 dstport 31000 udpcsum {ends}")],
    "vxlan-over-ipv6": [(6, "vxlan id 7 dstport 4789 {ends}")],
    "vxlan-in-vxlan": [(6, "vxlan id 7 dstport 4789 {ends}"),
                       (4, "vxlan id 8 dstport 8472 udpcsum {ends}")],
    "geneve": [(4, "geneve id 7 udpcsum remote {far}")],
    "gre": [(4, "gre csum key 7 {ends}")],
    "gretap-over-ipv6": [(6, "ip6gretap {ends}")],
    "ip-in-ip": [(4, "sit mode any {ends}")],
}


def address(version, level, number):
    return f"10.0.{level}.{number}" if version == 4 else f"2001:db8:{level}::{number}"


def connect_hosts(network, tunnels, version):
    """Gives the hosts addresses at each level of the tunnels, and returns z's innermost one."""
    versions = [outer for outer, _ in tunnels] + [version]
    for number, end in enumerate(ENDS, 1):
        host, device = network.hosts[end], "eth"
        for level, family in enumerate(versions):
            own, far = (address(family, level, each) for each in (number, 3 - number))
            if family == 6:
                with host.entered():
                    Path(f"/proc/sys/net/ipv6/conf/{device}/disable_ipv6").write_text("0")
            host.ip(f"address add {own}/{'24' if family == 4 else '64 nodad'} dev {device}")
            if level == len(tunnels):
                break
            device = f"t{level}"
            kind = tunnels[level][1].format(ends=f"local {own} remote {far}", far=far)
            try:
                host.ip(f"link add name {device} mtu {1400 - 100 * level} up type {kind}")
            except RuntimeError as error:
                if "Unknown device type" not in str(error):
                    raise
                pytest.skip(f"this kernel has no {kind.split()[0]} devices")
    return address(version, len(tunnels), 2)


def new_socket(network, end, to, kind):
    with network.hosts[end].entered():
        made = socket.socket(socket.AF_INET6 if ":" in to else socket.AF_INET, kind)
    made.settimeout(20)
    return made


def assert_nothing_damaged(network, nodes):
    """TCP would hide a damaged or dropped frame by sending it again."""
    for host in network.hosts.values():
        lines = [line.split() for line in host.run("nstat", "-asz").splitlines()[1:]]
        errors = ("InCsumErrors", "InHdrErrors", "InTruncatedPkts")
        assert [line for line in lines if line[0].endswith(errors) and line[1] != "0"] == []
    for node in nodes:
        for port in node.rows("show", "port"):
            assert not {"too_long", "bad_offload"} & port["drops"].keys()


def send_stream(network, to, options=None):
    data = random.Random(1).randbytes(1 << 20)
    with (new_socket(network, "z", to, socket.SOCK_STREAM) as listener,
          new_socket(network, "a", to, socket.SOCK_STREAM) as sender, ThreadPoolExecutor() as pool):
        listener.bind((to, 5000))
        listener.listen()
        if options:
            sender.setsockopt(*options)
        sender.connect((to, 5000))
        with listener.accept()[0] as receiver:
            receiver.settimeout(20)
            pool.submit(sender.sendall, data)
            assert receiver.makefile("rb").read(len(data)) == data


@pytest.mark.parametrize("name, version", [*((name, 4) for name in TUNNELS),
                                           ("vxlan-checksum-odd-port", 6)])
def test_tcp_through_a_tunnel(network, pair, driver, name, version):
    to = connect_hosts(network, TUNNELS[name], version)
    nodes = pair(driver=driver)
    send_stream(network, to)
    assert_nothing_damaged(network, nodes)


def test_tcp_behind_an_extension_header(network, pair, driver):
    to = connect_hosts(network, [], 6)
    nodes = pair(driver=driver)
    padding = bytes.fromhex("0000 0104 00000000")
    send_stream(network, to, (socket.IPPROTO_IPV6, socket.IPV6_DSTOPTS, padding))
    assert_nothing_damaged(network, nodes)


@pytest.mark.parametrize("name", [None, "vxlan-checksum-odd-port"])
def test_udp_is_cut_as_the_sender_asked(network, pair, driver, name):
    release = tuple(int(part) for part in os.uname().release.split(".")[:2])
    if driver == "af_packet" and release < (6, 2):
        pytest.skip("before Linux 6.2 a packet socket is not given UDP that is yet to be cut")
    to = connect_hosts(network, TUNNELS.get(name, []), 4)
    nodes = pair(driver=driver)
    with (new_socket(network, "z", to, socket.SOCK_DGRAM) as receiver,
          new_socket(network, "a", to, socket.SOCK_DGRAM) as sender):
        receiver.bind((to, 5000))
        sender.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, 501)
        for size in (300, 1200, 20_000):  # one segment, less than the MTU, and more than a slot
            data = random.Random(size).randbytes(size)
            sender.sendto(data, (to, 5000))
            for at in range(0, size, 501):
                assert receiver.recv(65536) == data[at:at + 501]
    assert_nothing_damaged(network, nodes)


def ipv4_frame(protocol, payload):
    header = struct.pack("!HHIBBH", 0x4500, 20 + len(payload), 0, 64, protocol, 0) + ADDRESSES
    checksum = 0xFFFF - sum(struct.unpack("!10H", header)) % 0xFFFF
    return ETHERNET + header[:10] + struct.pack("!H", checksum) + header[12:] + payload


def virtio_header(start, offset, gso_type=0, gso_size=0):
    return struct.pack("BBHHHH", 1, gso_type, 0, gso_size, start, offset)


def test_sctp_gets_its_crc(network, pair, driver):
    """A packet socket leaves the checksum undone here, since not every kernel has SCTP."""
    pair(driver=driver)
    far = Tap(network.hosts["z"], "eth")
    with network.hosts["a"].entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as near:
        near.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
        near.bind(("eth", 0))
        near.send(virtio_header(34, 8) + ipv4_frame(132, bytes(32)))
    # RFC 3720 appendix B.4 gives the CRC of 32 zeros.
    assert far.receive() == ipv4_frame(132, bytes(8) + bytes.fromhex("aa36918a") + bytes(20))


def test_a_wrong_checksum_crosses_unchanged(network, pair, driver):
    pair(driver=driver)
    near, far = (Tap(network.hosts[end], "eth") for end in ENDS)
    tcp = ipv4_frame(6, bytes.fromhex("1388 1389 00000001 00000001 5010 ffff dead 0000"))
    vxlan = struct.pack("!HHHH", 5000, 4789, 16 + len(tcp), 0) + bytes.fromhex("08000000 00000700")
    for frame in (tcp, ipv4_frame(17, vxlan + tcp), ipv4_frame(132, bytes(range(32)))):
        near.send(frame)
        assert far.receive() == frame


def test_a_full_frame_with_a_service_tag_crosses(network, pair, driver):
    for host in network.hosts.values():
        host.ip("link set dev eth mtu 1504")  # or its own kernel would not send the frame
    pair(driver=driver)
    frame = client_frame(1518, (0x88A8, 7))
    taps = [Tap(network.hosts[end], "eth") for end in ENDS]
    for near, far in (taps, reversed(taps)):
        near.send(frame)
        assert far.receive() == frame


def test_an_mtu_that_is_raised_takes_effect(network, pair, driver):
    for node in pair(driver=driver):
        network.hosts[node.name].ip("link set dev eth mtu 1560")
        node.namespace.ip("link set dev c mtu 1560")
        node.expect("port", "c", mtu=1560, up=True)
    near, far = (Tap(network.hosts[end], "eth") for end in ENDS)
    near.send(client_frame(1574))
    assert far.receive() == client_frame(1574)


def test_what_cannot_be_cut_is_counted(network, rows, driver):
    """A tap hands on UDP that is yet to be fragmented, which no NIC would be asked to do."""
    if not os.path.exists("/dev/net/tun"):
        pytest.skip("this machine has no /dev/net/tun")
    site = network.sites["a"]
    with site.entered(), open("/dev/net/tun", "r+b", buffering=0) as tap:
        tap_with_virtio_header = 0x5002
        fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", b"tap", tap_with_virtio_header))
        site.ip("link set dev tap up")
        a, z = (network.node(end, rows(), driver) for end in ENDS)
        a.config["port"][2]["interface"] = "tap"
        start_together(a, z)
        udp = struct.pack("!HHHH", 5000, 5000, 8008, 0) + bytes(8000)
        tap.write(virtio_header(34, 6, gso_type=3, gso_size=1000) + ipv4_frame(17, udp))
        a.expect("port", "c", drops={"bad_offload" if driver == "af_packet" else "too_long": 1})


def test_a_vlan_tag_that_the_sender_leaves_to_its_nic(network, pair, driver):
    """A bridge keeps a frame's tag beside it, as a VLAN interface does. XDP cannot see it there."""
    pair(driver=driver)
    host = network.hosts["a"]
    host.ip("link add name joint up type bridge mcast_snooping 0",
            "link add name in up type veth peer name out",
            "link set dev out up master joint", "link set dev eth master joint")
    if driver == "af_xdp":
        host.run("ethtool", "-K", "eth", "txvlan", "off")
    far, frame = Tap(network.hosts["z"], "eth"), client_frame(100, (0x8100, 5))
    Tap(host, "in").send(frame)
    assert far.receive() == frame
