"""The example hosts of libpsc-core, built from the installed copy and run against a pscd."""

import json
import re
import shutil
import subprocess

import pytest

from lab.frames import Tap, client_frame
from lab.installed import (EXAMPLES, address_hosts, af_packet_options, far_end, finding, flags,
                           libraries, needed)
from lab.sandbox import ROOT, run, stop, wait_for

STRICT = ["-Wall", "-Wextra", "-Werror"]
INTERVAL_US = "100000"
RUNTIMES = {"libc", "libm", "libgcc_s", "libstdc++"}

each_example = pytest.mark.parametrize("example", ["socket_host", "graph_router"])


@pytest.fixture(scope="session")
def socket_host(prefix, tmp_path_factory):
    program = tmp_path_factory.mktemp("socket-host") / "host"
    run(["cc", *STRICT, prefix / EXAMPLES / "socket-host/host.c", "-o", program,
         *flags(prefix, "libpsc-core")])
    return program


@pytest.fixture(scope="session")
def graph_router(prefix, tmp_path_factory):
    build = tmp_path_factory.mktemp("graph-router")
    run([*finding(prefix), "meson", "setup", f"-Dc_args={' '.join(STRICT)}", build,
         prefix / EXAMPLES / "graph-router"])
    run(["ninja", "-C", build])
    return build / "graph-router"


class Ends:
    """An example in the place of node a, and a pscd as node z, once both have settled."""

    def __init__(self, network, program, mode, kind="1:1"):
        self.network = network
        self.z = far_end(network, mode=mode, type=kind)
        macs = address_hosts(network)
        self.routes = program.name == "graph-router"
        if self.routes:
            words = [*af_packet_options(), "--", mode, kind, *macs]
        else:
            words = [mode, *"wpc"]
            for host in network.hosts.values():  # They share a link, and find each other by ARP.
                host.ip("route replace default dev eth")
        self.process = network.sandbox.start(
            network.sites["a"].command(program, *words, INTERVAL_US), "a.log")
        self.z.start()
        self.z.expect("lsp", cc="up", sf=False, detection_us=300_000)
        self.z.expect("domain", state="normal", received="NR(0,0)", heard=True, alarms=[])

    def events(self):
        return (self.network.sandbox.folder / "a.log").read_text()

    def expect_switches(self, *paths):
        wait_for(lambda: tuple(re.findall(r"switched to (\w+)", self.events())) == paths,
                 f"the example to report switches to {paths}")

    def ping(self, *options):
        """Sends frames of the full size, and returns once some have been answered."""
        said = self.network.hosts["a"].run("ping", "-c10", "-i0.01", "-w20", "-s1472", "-Mdo",
                                           *options, "203.0.113.2")
        assert f"ttl={63 if self.routes else 64}" in said and "DUP" not in said

    def received(self):
        """The data frames that pscd has had on working and on protection."""
        return [self.z.show("lsp", name)["rx_packets"] for name in "wp"]

    def lost_towards(self, end):
        """How many of the other host's frames have not reached the host of this end."""
        def packets(host, direction):
            link = json.loads(self.network.hosts[host].run("ip", "-j", "-s", "link", "show", "eth"))
            return link[0]["stats64"][direction]["packets"]

        return packets("a" if end == "z" else "z", "tx") - packets(end, "rx")


@pytest.fixture
def start(network, request):
    return lambda example, *settings: Ends(network, request.getfixturevalue(example), *settings)


@each_example
@pytest.mark.parametrize("mode", ["psc", "aps"])
def test_it_follows_a_force_and_fails_over(start, network, example, mode):
    ends = start(example, mode)
    z = ends.z
    ends.ping()
    assert ends.received()[1] == 0

    z.ctl("domain", "gold", "force")
    z.expect("domain", active="protection", received="NR(0,1)")
    ends.expect_switches("protection")
    ends.ping()
    z.ctl("domain", "gold", "clear")
    z.expect("domain", state="normal", received="NR(0,0)")
    ends.expect_switches("protection", "working")

    network.cut("working")
    z.expect("domain", active="protection", received="SF(1,1)", alarms=[])
    ends.expect_switches("protection", "working", "protection")
    ends.ping()
    assert "alarm" not in ends.events()
    if ends.routes:
        assert stop(ends.process) == 0


@each_example
def test_pscd_measures_it_exactly(start, network, example):
    ends = start(example, "aps")
    z = ends.z
    delays = set()

    def measured_under_traffic():
        ends.ping("-c50", "-i0.002")
        delays.add(z.show("lsp", "w")["delay_us"])
        return len(delays - {None}) >= 3

    wait_for(measured_under_traffic, "three measurements")
    assert all(delay > 0 for delay in delays - {None})
    z.expect("lsp", loss_ratio=0, far_loss_ratio=0, lost_packets=0, far_lost_packets=0, sd=False)
    z.expect("domain", state="normal", received="NR(0,0)", switchovers=0, alarms=[])

    # A host that counted too few of its frames as sent would show no loss either, so make some.
    for sender in "az":
        network.drop_half_the_data("working", sender)
    ends.ping()
    network.heal("working")

    def agrees():
        lsp = z.show("lsp", "w")
        return (lsp["lost_packets"] == ends.lost_towards("z") > 0
                and lsp["far_lost_packets"] == ends.lost_towards("a") > 0)

    wait_for(agrees, "pscd to measure the loss that the hosts had")


def test_the_graph_router_sends_on_both_paths_of_a_1_plus_1_domain(start, network):
    ends = start("graph_router", "aps", "1+1")
    ends.ping()
    wait_for(lambda: (seen := ends.received())[0] == seen[1] >= 10, "a copy on each path")
    network.cut("working")
    ends.z.expect("domain", active="protection", alarms=[])
    ends.expect_switches("protection")
    ends.ping()


def test_the_socket_host_carries_frames_unchanged_but_not_those_of_its_own_machine(start, network):
    start("socket_host", "psc")
    a, z = (Tap(host, "eth") for host in network.hosts.values())
    own = client_frame(100)
    Tap(network.sites["a"], "c").send(own)
    assert a.receive() == own
    for frame in (client_frame(60), client_frame(1518, (0x8100, 0xA007)),
                  client_frame(200, (0x88A8, 5), (0x8100, 6))):
        for sender, receiver in ((a, z), (z, a)):
            sender.send(frame)
            assert receiver.receive() == frame


@pytest.mark.parametrize("words, complaint", [
    ("psc w p", "give psc|aps WORKING"),
    ("both w p c", "the mode must be psc or aps"),
    ("psc w p w", "the three interfaces must differ"),
    ("psc w p c 3300us", "the interval must be"),
    ("psc w p c 999", "the interval must be"),
    ("psc w p c", "there is no interface w")])
def test_the_socket_host_explains_bad_arguments(socket_host, sandbox, words, complaint):
    done = subprocess.run(sandbox.namespace("a").command(socket_host, *words.split()),
                          capture_output=True, text=True, timeout=20)
    assert done.returncode > 0 and complaint in done.stderr


def test_the_socket_host_is_short_and_needs_no_dpdk(prefix, socket_host):
    assert len((prefix / EXAMPLES / "socket-host/host.c").read_text().splitlines()) < 200
    assert needed(socket_host) == {"libpsc-core", "libc"}


def test_the_graph_router_is_linked_statically(graph_router):
    names = needed(graph_router)
    assert "libc" in names and not [name for name in names if name.startswith(("librte", "libpsc"))]


def test_the_core_needs_only_the_runtimes(prefix):
    assert {"libc"} <= needed(libraries(prefix) / "libpsc-core.so") <= RUNTIMES


@pytest.mark.builds
def test_the_core_builds_as_a_meson_subproject_with_no_other_library(tmp_path):
    asked = re.search(r"```meson\n(.*?)\n```", (ROOT / "docs/core.md").read_text(), re.S)[1]
    for folder in ("subprojects", "no-packages"):
        (tmp_path / folder).mkdir()
    (tmp_path / "subprojects/pscd").symlink_to(ROOT)
    shutil.copy(ROOT / "examples/socket-host/host.c", tmp_path)
    (tmp_path / "meson.build").write_text(
        f"project('host', 'c')\nexecutable('host', 'host.c', dependencies: {asked})\n")
    run(["env", "-u", "PKG_CONFIG_PATH", f"PKG_CONFIG_LIBDIR={tmp_path}/no-packages",
         "meson", "setup", tmp_path / "build", tmp_path])
    # On a slow machine this takes longer than run() allows.
    subprocess.run(["ninja", "-C", tmp_path / "build", "host"], check=True, timeout=900)
    program = tmp_path / "build/host"
    assert needed(program) <= RUNTIMES
    assert "give psc|aps" in subprocess.run([program], capture_output=True, text=True).stderr
