"""Each model of NIC with default settings. One start serves all the tests of a set-up."""

import pytest

from lab.guest.nic import MODELS
from lab.sandbox import wait_for
from rig import TAGS, drops, frames, longest

SETUPS = {f"{model}-{workers}w": (model, workers) for model in MODELS for workers in (1, 2)}
SETUPS |= {"af_xdp-virtio": ("virtio", 1, "af_xdp"), "af_packet-e1000": ("e1000", 1, "af_packet")}


@pytest.fixture(scope="module", params=SETUPS)
def started(rig, request):
    with rig.pair(*SETUPS[request.param]) as pair:
        pair.start()
        pair.settle()
        yield pair


@pytest.fixture
def pair(started):
    started.settle()
    return started


def test_offloads_are_not_overstated(pair):
    """None of these models takes a flow rule."""
    port = pair.a.show("port", "w")
    assert port["oam_rx"] == ("xdp" if pair.port("w").get("driver") == "af_xdp" else "shared")
    assert port["steering"] == "software"
    workers = len(pair.a.rows("show", "core"))
    assert {domain["worker"] for domain in pair.a.rows("show", "domain")} == set(range(workers))


@pytest.mark.parametrize("kind", TAGS)
def test_every_frame_size(pair, kind):
    pair.carry_and_count(frames(kind, range(60, longest(kind, 1500) + 1)))


def test_frames_that_are_too_long_are_dropped_whole(pair):
    before = drops(pair.a).total()
    too_long = frames("1:1", [1523, 1600, 2049, 4100, 9014])
    for frame in too_long:
        pair.hosts["a"].send(frame)
    pair.hosts["a"].send(last := frames("1:1", [64])[0])
    assert pair.hosts["z"].receive() == last
    counted = drops(pair.a).total() - before
    # The other models, and the guest's kernel, may discard such a frame and tell nobody.
    if pair.a.show("port", "c")["driver"] == "net_virtio":
        assert counted == len(too_long)


def test_a_burst_is_delivered_or_counted(pair):
    def dropped():
        return drops(pair.a).total() + drops(pair.z).total()

    nic, arrived = pair.nics["c"], []
    before, dropped_before = nic.tap_counts(), dropped()
    burst = frames("1:1", [200] * 3000)
    for frame in burst:
        pair.hosts["a"].send(frame)

    def missing():
        arrived.extend(pair.hosts["z"].drain())
        never_taken = nic.tap_counts()["dropped"] - before["dropped"]
        return len(burst) - never_taken - len(arrived) - (dropped() - dropped_before)

    try:
        wait_for(lambda: missing() <= 0, "each frame to arrive or be counted", 10)
    except TimeoutError:
        pytest.fail(f"{missing()} frames have vanished; drops at a: {drops(pair.a)}")
    assert arrived and len(set(arrived)) == len(arrived) and set(arrived) <= set(burst)


def test_silent_cut(pair):
    pair.survives_a_silent_cut()


def test_carrier_loss_and_return(pair):
    pair.nics["w"].set_link(False)
    try:
        pair.a.expect("port", "w", up=False)
        assert "carrier-loss" in pair.a.show("lsp", "w1")["defects"]
        pair.expect_domains(active="protection")
        pair.carries_traffic()
    finally:
        pair.nics["w"].set_link(True)
    pair.settle()
    pair.carries_traffic()


def test_kill_and_restart(pair):
    pair.a.ctl("domain", "d1", "force")
    pair.a.kill()
    pair.a.start()
    try:
        for node in pair.nodes:
            node.expect("lsp", cc="up", sf=False, rdi=False)
            node.expect("domain", "d2", state="normal")
        pair.a.expect("domain", "d1", state="switadmFSlocal", active="protection")
        pair.z.expect("domain", "d1", state="switadmFSremote", active="protection")
        pair.a.expect("port", up=True)
        pair.carries_traffic()
    finally:
        pair.a.ctl("domain", "d1", "clear")


def test_unplug_and_replug(pair):
    pair.nics["w"].unplug()
    pair.a.expect("port", "w", up=False, alarm="absent")
    assert pair.a.show("port", "w")["reason"]
    pair.expect_domains(active="protection")
    pair.carries_traffic()

    pair.nics["w"].plug()
    pair.attach("w")
    pair.a.expect("port", "w", up=True, alarm=None, reason=None)
    pair.settle()
    pair.carries_traffic()


def test_stops_cleanly(started):
    assert started.a.running()
    assert started.a.stop() == 0
