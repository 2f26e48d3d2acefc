from concurrent.futures import ThreadPoolExecutor

import pytest

import lab.node
import lab.sandbox
from lab.installed import install
from lab.network import ENDS, MemifNetwork, Network, join_for_signalling, start_together
from lab.node import Node
from lab.rows import null_ports, provision, signal_services
from lab.sandbox import Sandbox, run, why_no_namespaces
from lab.snmp import Snmp

# These tests judge behaviour, on a machine that may be busy. The benchmarks run at 3.3 ms.
INTERVAL = "100ms"
# Each look runs pscctl, but a long pause costs more: the daemons poll their ports all the while.
lab.sandbox.POLL_SECONDS = 0.04


def skip_without_namespaces():
    if reason := why_no_namespaces():
        pytest.skip(reason)


@pytest.fixture(autouse=True)
def skips_where_it_needs_a_namespace(monkeypatch):
    for module in (lab.sandbox, lab.node):
        monkeypatch.setattr(module, "require_namespaces", skip_without_namespaces)


@pytest.fixture
def privileged():
    """For a test that mounts a file system, or must not see this machine's own interfaces."""
    skip_without_namespaces()


@pytest.fixture
def sandbox(monkeypatch):
    """Fails the test if one of its daemons does not stop cleanly."""
    launched = {}
    launch = Node.launch

    def remember(node):
        launched[id(node)] = node
        launch(node)

    monkeypatch.setattr(Node, "launch", remember)
    with Sandbox() as made:
        yield made
        with ThreadPoolExecutor() as pool:
            statuses = list(pool.map(Node.stop, launched.values()))
        for node in launched.values():
            print(f"--- node {node.name}\n{node.output()[-8000:]}")
        assert not any(statuses)


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """Where a copy of the build has been installed."""
    return install(tmp_path_factory.mktemp("installed"))


@pytest.fixture
def network(sandbox, request):
    if why_no_namespaces() and request.node.get_closest_marker("any_links"):
        return MemifNetwork(sandbox)
    return Network(sandbox)


@pytest.fixture
def rows():
    def make(count=1, lsp=None, **domain):
        return provision(count, {"cc_interval": INTERVAL, **(lsp or {})}, **domain)

    return make


@pytest.fixture
def pair(network, rows):
    """Starts two like nodes, and returns once their sessions run at the configured rate."""
    def start(count=1, driver=None, **settings):
        ports = {"driver": driver} if driver else {}
        nodes = [network.node(end, rows(count, **settings), **ports) for end in ENDS]
        start_together(*nodes)
        for node in nodes:
            node.expect("lsp", detection_us=300_000)
        return nodes

    return start


@pytest.fixture
def lone(sandbox, rows):
    """A node that is not yet started, on ports that lead nowhere, with no continuity checks."""
    ports = null_ports()
    return Node(sandbox, "a", sandbox.namespace_if_possible("a"),
                {"port": ports, **rows(2, lsp={"cc_interval": "off"})})


@pytest.fixture
def small_disk(lone, privileged, request):
    """Puts the node's state on a small disk, and gives the name of a file with which to fill it."""
    lone.state_dir.mkdir()
    size = getattr(request, "param", "256k")
    run(["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", lone.state_dir])
    yield lone.state_dir / "filler"
    run(["umount", "--lazy", lone.state_dir])


@pytest.fixture
def managed():
    """Starts a node with snmpd and snmptrapd, and any others beside it."""
    def start(node, *others):
        snmp = Snmp(node)
        snmp.listen()
        snmp.start()
        start_together(node, *others) if others else node.start()
        snmp.wait_ready()
        return snmp

    return start


@pytest.fixture
def neighbors(network, rows):
    """Two LMP nodes, not yet started, with no continuity checks and a TE link of both ports."""
    def make(driver=None, link=None, **domain):
        nodes = [network.node(end, rows(lsp={"cc_interval": "off"}, **domain), driver)
                 for end in ENDS]
        join_for_signalling(*nodes)
        for node, far, base in zip(nodes, ("192.0.2.2", "192.0.2.1"), (110, 120)):
            node.config["lmp.neighbor"] = [{"id": far, "address": far, "dead_interval": "2s"}]
            node.config["te_link"] = [{"name": "t", "index": base, "lmp_neighbor": far,
                                       **(link or {"components": ["w", "p"]})}]
            for offset, port in enumerate(node.config["port"], 1):
                port["index"] = base + offset
        return nodes

    return make


@pytest.fixture
def peers(network, rows):
    """Two nodes, not yet started, whose services are signalled by LDP."""
    def make(count=1):
        a, z = (network.node(end, rows(count)) for end in ENDS)
        join_for_signalling(a, z)
        signal_services(a, "192.0.2.2")
        signal_services(z, "192.0.2.1")
        z.config["ldp"]["label_range"] = [800_000, 899_999]
        return a, z

    return make
