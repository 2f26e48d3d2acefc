"""Today's build at one end, and the first release at the other."""

import pytest

from lab.installed import RELEASE, has_release
from lab.network import ENDS, start_together
from lab.probe import Probe
from lab.rows import make_hitless, share_protection
from lab.sandbox import BUILD

OLD_PSCD = BUILD / RELEASE / "build/apps/pscd"


@pytest.fixture(autouse=True)
def needs_the_old_build():
    if OLD_PSCD.exists():
        return
    pytest.skip(f"commit {RELEASE} takes a minute to build, which `scripts/check compat` does"
                if has_release() else f"this checkout has no history with {RELEASE}")


@pytest.mark.any_links
@pytest.mark.parametrize("mode", ["psc", "aps"])
@pytest.mark.parametrize("old", ENDS)
def test_traffic_is_protected_between_the_two_builds(network, rows, mode, old):
    """Node a is the one that is given the commands, and the one that sees the one-way cut."""
    a, z = nodes = [network.node(end, rows(mode=mode, wait_to_restore="1s")) for end in ENDS]
    nodes[ENDS.index(old)].daemon = OLD_PSCD
    start_together(a, z)
    for node in nodes:
        node.expect("lsp", detection_us=300_000)
    probe = Probe(network)

    def both_deliver(**fields):
        for node in nodes:
            node.expect("domain", "d1", alarms=[], **fields)
        probe.flowing()
        for seen in probe.flowing(100).values():
            assert (seen["lost"], seen["duplicates"]) == (0, 0)

    both_deliver(state="normal", active="working", switchovers=0)
    network.cut("working")
    both_deliver(state="protfailSFWlocal", active="protection", received="SF(1,1)", switchovers=1)
    network.heal("working")
    both_deliver(state="normal", active="working", switchovers=2)

    z.ctl("port", "w", "mute")
    z.expect("domain", "d1", state="protfailSFWremote")
    both_deliver(active="protection", switchovers=3)
    z.ctl("port", "w", "unmute")
    both_deliver(state="normal", active="working", switchovers=4)

    a.ctl("domain", "d1", "force")
    z.expect("domain", "d1", state="switadmFSremote")
    both_deliver(active="protection", switchovers=5)
    a.ctl("domain", "d1", "clear")
    both_deliver(state="normal", active="working", switchovers=6)


@pytest.mark.any_links
@pytest.mark.parametrize("mode, alarms", [("psc", ["unnumbered"]), ("aps", [])])
def test_a_service_that_is_hitless_at_the_new_end_only_is_protected(network, rows, mode, alarms):
    """In APS mode the old end numbers its frames."""
    a = network.node("a", make_hitless(rows(mode=mode)))
    z = network.node("z", rows(mode=mode, type="1+1"))
    z.daemon = OLD_PSCD
    start_together(a, z)
    a.expect("lsp", detection_us=300_000)
    probe = Probe(network)
    probe.flowing()
    assert [alarm for alarm in a.show("service", "s1")["alarms"] if alarm != "highSkew"] == alarms
    network.cut("working")
    for node in (a, z):
        node.expect("domain", "d1", active="protection")
    probe.flowing()
    for seen in probe.flowing(100).values():
        assert (seen["lost"], seen["duplicates"]) == (0, 0)


@pytest.mark.any_links
@pytest.mark.parametrize("mode", ["psc", "aps"])
def test_a_1_to_n_group_and_a_1_to_1_domain_both_see_a_mismatch(network, rows, mode):
    a, z = network.node("a", share_protection(rows(mode=mode))), network.node("z", rows(mode=mode))
    z.daemon = OLD_PSCD
    start_together(a, z)
    a.expect("domain", alarms=["protecTypeMismatch", "capabilitiesMismatch"])
    z.expect("domain", alarms=["capabilitiesMismatch"])
    for node in (a, z):
        node.ctl("lsp", "w1", "indicate", "sf", "on")
        node.expect("domain", active="working", switchovers=0)
    assert a.attempt("ping", "service", "s1", "count", "1").stderr == "pscctl: no reply\n"
