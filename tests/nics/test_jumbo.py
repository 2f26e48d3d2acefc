"""Each model with mtu = 9000 on the client port, started while the working link is down."""

import pytest

from lab.guest.nic import MODELS
from rig import TAGS, frames, longest


def client_mtu(model):
    """vmxnet3 takes no MTU above 9000, and its network ports need 30 bytes more than its client."""
    return 8970 if model == "vmxnet3" else 9000


@pytest.fixture(scope="module", params=[(model, workers) for model in MODELS for workers in (1, 2)],
                ids="{0[0]}-{0[1]}w".format)
def pair(rig, request):
    with rig.pair(*request.param) as pair:
        pair.port("c")["mtu"] = client_mtu(request.param[0])
        pair.nics["w"].set_link(False)
        pair.start()
        yield pair


def test_a_link_that_is_down_at_start(pair):
    try:
        for name in "pc":
            pair.a.expect("port", name, up=True)
        pair.expect_domains(active="protection")
        pair.a.expect("port", "w", up=False)
        pair.carries_traffic()
    finally:
        pair.nics["w"].set_link(True)
    pair.settle()
    assert pair.a.show("port", "w")["mtu"] == pair.port("c")["mtu"] + 30


@pytest.mark.parametrize("kind", TAGS)
def test_jumbo_frames(pair, kind):
    """A NIC's buffers are whole kilobytes, so all sizes near those are tried, and some between."""
    pair.settle()
    most = longest(kind, pair.port("c")["mtu"])
    near_an_edge = {size for edge in [*range(1024, most, 1024), most]
                    for size in range(edge - 44, min(edge + 4, most) + 1)}
    pair.carry_and_count(frames(kind, sorted(near_an_edge | set(range(60, most, 97)))))
