"""Ports made of shared memory."""

import signal
import socket

import pytest

from lab.frames import Tap, client_frame
from lab.network import memif_nodes, replay, start_together
from lab.sandbox import wait_for

pytestmark = pytest.mark.alone


@pytest.mark.parametrize("restarted", [0, 1], ids=["server", "client"])
def test_a_memif_peer_may_start_late_and_restart(sandbox, rows, restarted):
    nodes = memif_nodes(sandbox, rows())
    late, other = nodes[restarted], nodes[1 - restarted]
    replay(other, client_frame())
    other.start()
    other.expect("port", "w", up=False)
    for end in (late.kill, late.stop, None):
        late.start()
        for node in nodes:
            node.expect("lsp", cc="up", sf=False)
        wait_for(lambda: late.show("service", "s1")["tx_packets"], "client frames")
        if end:
            assert not end()
            other.expect("lsp", sf=True)


def test_a_memif_client_that_hangs_up_at_once_does_no_harm(sandbox, rows):
    a, z = memif_nodes(sandbox, rows())
    a.start()
    a.process.send_signal(signal.SIGSTOP)
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as client:
        client.connect(str(sandbox.folder / "w.memif"))
    a.process.send_signal(signal.SIGCONT)
    z.start()
    a.expect("lsp", cc="up")


def test_jumbo_frames_over_memif(sandbox, rows):
    nodes = memif_nodes(sandbox, rows())
    for node in nodes:
        node.namespace.join("c", node.namespace, "eth", "mtu 9000")
        node.config["port"][2] = {"name": "c", "interface": "c", "driver": "af_packet"}
    start_together(*nodes)
    near, far = (Tap(node.namespace, "eth") for node in nodes)
    for source, sink in ((near, far), (far, near)):
        for size in [9014, 64, 5000] * 1000:  # several times round the ring
            source.send(client_frame(size))
            assert sink.receive() == client_frame(size)
