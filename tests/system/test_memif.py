"""Ports made of shared memory."""

import signal
import socket

import pytest

from lab.frames import Tap, client_frame
from lab.network import ENDS, MemifNetwork, memif_nodes, replay, start_together
from lab.probe import Probe
from lab.sandbox import wait_for

pytestmark = pytest.mark.alone


@pytest.mark.parametrize("restarted", [0, 1], ids=["server", "client"])
def test_a_memif_peer_may_start_late_and_restart(sandbox, rows, restarted):
    nodes = memif_nodes(sandbox, rows())
    late, other = nodes[restarted], nodes[1 - restarted]
    replay(other, client_frame())
    other.start()
    other.expect("port", "w", up=False)
    for end, status in ((late.kill, -signal.SIGKILL), (late.stop, 0), (None, None)):
        late.start()
        for node in nodes:
            node.expect("lsp", cc="up", sf=False)
        other.expect("port", "w", up=True)
        wait_for(lambda: late.show("service", "s1")["tx_packets"], "client frames")
        if end:
            process = late.process
            end()
            assert process.returncode == status  # and not a crash that came first
            other.expect("lsp", sf=True)
            other.expect("port", "w", up=False)  # the silence alone would fail the LSPs


def test_a_memif_client_that_hangs_up_at_once_does_no_harm(sandbox, rows):
    a, z = memif_nodes(sandbox, rows())
    a.start()
    a.pause()
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as client:
        client.connect(str(sandbox.folder / "w.memif"))
    a.process.send_signal(signal.SIGCONT)
    z.start()
    a.expect("lsp", cc="up")


@pytest.mark.parametrize("name", ["x", "w"], ids=["own_socket", "shared_socket"])
def test_a_memif_port_is_removed_and_added_and_the_others_lose_nothing(sandbox, rows, name):
    network = MemifNetwork(sandbox)
    nodes = a, z = [network.node(end, rows()) for end in ENDS]
    start_together(a, z)
    probe = Probe(network)
    probe.flowing()
    file = sandbox.folder / f"{name}.memif"

    def add(node):
        role = "server" if node is a else "client"
        node.ctl("add", "port", "x",
                 f"device=net_memif9,role={role},id=1,socket={file},socket-abstract=no")
        node.ctl("add", "lsp", "x1", "port=x", "in_label=99", "out_label=99", "cc_interval=100ms")

    for node in nodes:
        add(node)
    for leaves, stays in ((a, z), (z, a), (a, z)):
        for node in nodes:
            node.expect("lsp", "x1", cc="up")
        leaves.ctl("remove", "lsp", "x1")
        leaves.ctl("remove", "port", "x")
        stays.expect("port", "x", up=False)
        wait_for(lambda: file.exists() == (name == "w" or leaves is z), "the socket to be removed")
        add(leaves)
    for node in nodes:
        node.expect("lsp", "x1", cc="up")
        node.expect("domain", switchovers=0)
    assert [seen["lost"] for seen in probe.flowing().values()] == [0, 0]


def test_jumbo_frames_over_memif(sandbox, rows):
    nodes = memif_nodes(sandbox, rows())
    for node in nodes:
        node.namespace.join("c", node.namespace, "eth", "mtu 9000")
        node.config["port"][2] = {"name": "c", "interface": "c", "driver": "af_packet"}
    start_together(*nodes)
    near, far = (Tap(node.namespace, "eth") for node in nodes)
    for source, sink in ((near, far), (far, near)):
        for number, size in enumerate([9014, 64, 5000] * 1000):  # several times round the ring
            # Numbered, or a stale buffer from an earlier round would pass for the frame.
            frame = client_frame(size - 4) + number.to_bytes(4, "big")
            source.send(frame)
            assert sink.receive() == frame


@pytest.mark.parametrize("joined", [True, False])
def test_a_memif_may_be_made_by_an_option_for_dpdk(sandbox, rows, joined):
    a, z = memif_nodes(sandbox, rows())
    port = z.config["port"][0]
    option = ["--vdev", port["device"]]
    z.config["dataplane"] = {"eal": ["=".join(option)] if joined else option}
    port["device"] = "net_memif0"
    z.start()
    z.expect("port", "w", reason="it has no carrier")
    a.start()
    z.expect("lsp", cc="up")
    assert "Failed to connect" not in z.output()
    z.ctl("change", "port", "w", "mtu=1600")
    z.expect("port", "w", mtu=1600, up=True)
