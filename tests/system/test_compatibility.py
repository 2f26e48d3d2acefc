"""Today's build at one end, and the first release at the other."""

import subprocess

import pytest

from lab.network import ENDS, MemifNetwork, Network, start_together
from lab.probe import Probe
from lab.sandbox import BUILD, ROOT, why_no_namespaces

RELEASE = "f170825"
OLD_PSCD = BUILD / RELEASE / "build/apps/pscd"


@pytest.fixture(autouse=True)
def needs_the_old_build():
    if OLD_PSCD.exists():
        return
    history = subprocess.run(f"git cat-file -e {RELEASE}", shell=True, cwd=ROOT,
                             capture_output=True)
    pytest.skip(f"commit {RELEASE} takes a minute to build, which `scripts/check compat` does"
                if history.returncode == 0 else f"this checkout has no history with {RELEASE}")


def lay_out(sandbox, config):
    if why_no_namespaces():
        network = MemifNetwork(sandbox, config)
        return network, network.nodes
    network = Network(sandbox)
    return network, [network.node(end, config) for end in ENDS]


@pytest.mark.parametrize("mode", ["psc", "aps"])
@pytest.mark.parametrize("old", ENDS)
def test_traffic_is_protected_between_the_two_builds(sandbox, rows, mode, old):
    """Node a is the one that is given the commands, and the one that sees the one-way cut."""
    network, nodes = lay_out(sandbox, rows(mode=mode, wait_to_restore="1s"))
    a, z = nodes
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
