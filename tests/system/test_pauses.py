"""A node that is paused, restarted or short of time moves no traffic without cause."""

import pytest

from lab.network import memif_nodes, start_together
from lab.probe import Probe
from lab.sandbox import wait_for


def positions(*nodes):
    return [[(row["active"], row["switchovers"], row["command"])
             for row in node.rows("show", "domain")] for node in nodes]


def spread_over_both_paths(a, z):
    """d1 stays on working. The others go to protection, each for another reason."""
    a.ctl("batch", text="domain d2 force\ndomain d3 manual\n"
                        "lsp w4 indicate sf on\nlsp w4 indicate sf off\n")
    for name in ("d2", "d3", "d4"):
        z.expect("domain", name, active="protection")


def sessions_are_back(*nodes):
    for node in nodes:
        node.expect("lsp", cc="up", sf=False, detection_us=300_000)


@pytest.mark.parametrize("mode", ["psc", "aps"])
@pytest.mark.any_links
def test_a_pause_moves_no_selector(pair, mode):
    a, z = nodes = pair(4, mode=mode)
    spread_over_both_paths(a, z)
    before = positions(*nodes)
    for stopped, other in ((a, z), (z, a)):
        stopped.pause()
        other.expect("lsp", sf=True)
        stopped.resume()
        sessions_are_back(*nodes)
        assert positions(*nodes) == before


@pytest.mark.parametrize("ports", ["af_xdp", pytest.param("memif", marks=pytest.mark.alone)])
def test_a_restart_moves_no_selector(request, sandbox, rows, ports):
    if ports == "memif":
        a, z = nodes = memif_nodes(sandbox, rows(4))
        start_together(*nodes)
        sessions_are_back(*nodes)
    else:
        a, z = nodes = request.getfixturevalue("pair")(4)
    spread_over_both_paths(a, z)
    for restarted, other, end in ((a, z, a.kill), (z, a, z.stop)):
        restarted.ctl("log")  # which also stores the paths
        before = positions(restarted, other)
        end()
        other.expect("lsp", sf=True)
        restarted.start()
        sessions_are_back(*nodes)
        assert positions(restarted, other) == [
            [(path, 0, command) for path, _, command in before[0]], before[1]]


def test_a_restart_does_not_return_to_a_path_that_is_cut_one_way(network, pair):
    a, z = pair(wait_to_restore="0s")
    network.cut("working", "z")
    z.expect("domain", "d1", active="protection")
    a.stop()
    a.start()
    a.expect("domain", "d1", state="protfailSFWlocal", active="protection", switchovers=0)
    Probe(network).flowing()
    z.expect("domain", "d1", active="protection", switchovers=1)


@pytest.mark.any_links
def test_a_stopped_far_end_confirms_nothing(pair):
    a, z = pair()
    z.stop()
    a.ctl("domain", "d1", "force")
    a.ctl("domain", "d1", "lockout")

    def both():
        entries = [entry for entry in a.rows("log") if entry["event"] == "switchover"]
        return len(entries) == 2 and entries

    for entry in wait_for(both, "two switchovers"):
        assert entry["confirmed_ns"] == 0 and "not confirmed" in entry["text"]


@pytest.mark.alone
def test_a_node_says_when_it_has_too_many_sessions(network, rows):
    """Over veths these need several cores."""
    nodes = [network.node(end, rows(1500, lsp={"cc_interval": "1ms"})) for end in "az"]
    for node in nodes:
        node.start()
    a = nodes[0]
    a.expect("core", overloaded=True)
    assert a.rows("show", "core")[0]["session_load"] > 0.7
    wait_for(lambda: "the worker on core 0 is overloaded" in a.output(), "the warning")
