"""The installed libraries' interfaces, and libpsc in programs outside the checkout."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from lab.installed import (EXAMPLES, RELEASE, address_hosts, af_packet_options, far_end, flags,
                           has_release, libraries, needed)
from lab.node import Node
from lab.sandbox import ROOT, run, wait_for
from lab.snmp import LPS, Snmp

PROGRAMS = ROOT / "tests/api/programs"
EAL = ["--no-pci", "--no-huge", "--no-shconf", "--no-telemetry", "-m64", "--log-level=*:error"]
TWO_COPIES = "two copies of DPDK"


@pytest.mark.parametrize("name, version", [("psc", "PSC_0"), ("psc-core", "PSC_CORE_0")])
def test_a_library_keeps_its_symbols_and_layouts(prefix, name, version):
    library = libraries(prefix) / f"lib{name}.so.0"
    assert f"soname: [{library.name}]" in run(["readelf", "-d", library])
    exported = run(["nm", "-Dj", "--defined-only", library]).replace("@@", "@").split()
    promised = re.findall(r"^ (psc_\S+)", (ROOT / f"debian/lib{name}0.symbols").read_text(), re.M)
    assert sorted(exported) == sorted([version, *promised])
    for language in (["gcc", "-std=c11"], ["g++", "-xc++", "-std=c++11"]):
        run([*language, "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror", "-fsyntax-only",
             f"-I{prefix}/include", "-include", "psc.h", ROOT / f"tests/api/layout/{name}.c"])


def test_the_core_makes_no_system_call_and_takes_no_lock(prefix):
    """A broken invariant prints and aborts. The rest of what it imports is for memory."""
    imported = run(["nm", "-DCj", "--undefined-only", libraries(prefix) / "libpsc-core.so"])
    allowed = (r"(__)?mem(cpy|move|set|cmp)|strcmp|operator (new|delete)|(__)?dprintf|abort|"
               r"std::__throw_|std::terminate|(typeinfo|vtable) for|__cxa_|__gxx_|_Unwind_|_ITM_|"
               r"__gmon|__stack_chk|__libc_single_threaded")
    assert [name for name in imported.splitlines() if not re.match(allowed, name)] == []


@pytest.mark.parametrize("release, mode", [("today", "psc"), ("today", "aps"), (RELEASE, "psc")])
def test_the_example_router_fails_over_against_a_pscd(prefix, network, sandbox, release, mode):
    """That of the first release is built with its own psc.h, and runs on today's library."""
    source = prefix / EXAMPLES / "router/router.c"
    if release == RELEASE:
        if not has_release():
            pytest.skip(f"this checkout has no history with {RELEASE}")
        source = sandbox.folder / "router.c"
        for path in ("api/psc.h", "examples/router/router.c"):
            (sandbox.folder / Path(path).name).write_text(
                run(["git", "-C", ROOT, "show", f"{RELEASE}:{path}"]))
    program = sandbox.folder / "router"
    run(["cc", "-Wall", "-Wextra", "-Werror", f"-I{source.parent}", source, "-o", program,
         *flags(prefix, "libpsc")])
    z = far_end(network, mode=mode)
    macs = address_hosts(network)
    a = Node(sandbox, "a", network.sites["a"], {})
    a.process = sandbox.start(
        a.namespace.command(program, *af_packet_options(), "--", *macs, a.socket), "a.log")
    z.start()
    a.wait_ready()
    a.ctl("change", "domain", "gold", f"mode={mode}")

    def ping():
        return network.hosts["a"].run("ping", "-c3", "-i0.05", "-w20", "203.0.113.2")

    for node in (a, z):
        node.expect("lsp", cc="up", sf=False)
    assert "ttl=63" in ping()
    assert "no services" in a.attempt(*"add service s domain=gold port=w in_label=20 out_label=20"
                                      .split()).stderr
    a.ctl("change", "domain", "gold", "type=1+1")
    z.ctl("change", "domain", "gold", "type=1+1")
    assert "DUP" not in ping()
    network.cut("working")
    for node in (a, z):
        node.expect("domain", active="protection")
    ping()
    wait_for(lambda: "gold: switched to protection" in a.output(), "the router's event")
    assert a.stop() == 0


def test_a_host_can_have_the_subagent(prefix, sandbox):
    program = sandbox.folder / "host"
    run(["cc", PROGRAMS / "served.c", "-o", program, *flags(prefix, "libpsc")])
    host = Node(sandbox, "a", sandbox.namespace_if_possible("a"), {})
    snmp = Snmp(host)
    snmp.start()
    process = sandbox.start([program, host.socket, host.config["snmp"]["agentx"]], "a.log",
                            stdin=subprocess.PIPE)
    wait_for(host.socket.exists, "the host")
    snmp.wait_ready()
    snmp.set((f"{LPS}.1.2.1.15.4", "i", 4))
    assert host.show("domain", "domain-4")["index"] == 4
    process.communicate(timeout=20)
    assert process.returncode == 0 and host.output() == ""


def static_dpdk():
    """The flags for as much of a static DPDK as a pool needs."""
    parts = ("mempool_ring", "mbuf", "mempool", "ring", "eal", "telemetry", "kvargs", "log")
    every = run(["pkg-config", "--static", "--libs", "libdpdk"]).split()
    return ["-Wl,--whole-archive", *(f"-l:librte_{part}.a" for part in parts
                                     if f"-l:librte_{part}.a" in every),
            "-Wl,--no-whole-archive", "-Wl,--as-needed", "-lnuma", "-lbsd", "-ljansson", "-lm",
            *run(["pkg-config", "--cflags", "libdpdk"]).split()]


def libpsc_alone(prefix):
    return [f"-I{prefix}/include", f"-L{libraries(prefix)}", f"-Wl,-rpath,{libraries(prefix)}",
            "-lpsc"]


def attempt(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_a_program_with_a_static_dpdk_is_told_so_before_it_would_panic(prefix, tmp_path):
    run(["cc", PROGRAMS / "one_port.c", "-o", tmp_path / "host", "-Wl,--export-dynamic",
         *static_dpdk(), *libpsc_alone(prefix)])
    done = attempt(tmp_path / "host", *EAL)
    assert done.returncode == 1 and TWO_COPIES in done.stderr and "PANIC" not in done.stderr


def test_a_host_whose_dpdk_is_hidden_in_a_plugin_cannot_add_a_port(prefix, tmp_path):
    (tmp_path / "exports").write_text("{ global: main; local: *; };")
    run(["cc", "-shared", "-fPIC", PROGRAMS / "one_port.c", "-o", tmp_path / "plugin.so",
         f"-Wl,--version-script={tmp_path}/exports", *static_dpdk(), *libpsc_alone(prefix)])
    run(["cc", tmp_path / "plugin.so", "-o", tmp_path / "host"])
    done = attempt(tmp_path / "host", *EAL)
    assert done.returncode == 1 and f"psc_port_add: this process has {TWO_COPIES}" in done.stdout


def test_a_node_locks_only_what_its_rows_need(prefix, tmp_path):
    run(["cc", PROGRAMS / "one_port.c", "-o", tmp_path / "host", *flags(prefix, "libpsc")])

    def locked_mib(domains):
        done = attempt(tmp_path / "host", *EAL, "--", str(domains))
        if "cannot lock" in done.stdout:
            pytest.skip("this user may not lock memory")
        return int(re.fullmatch(r"(\d+) KiB\n", done.stdout)[1]) / 1024

    empty = locked_mib(0)
    assert empty < 10
    assert 4 < locked_mib(4000) - empty < 40


@pytest.mark.builds
def test_libpsc_builds_as_a_meson_subproject_without_snmp_and_the_store(tmp_path):
    (tmp_path / "subprojects").mkdir()
    (tmp_path / "subprojects/pscd").symlink_to(ROOT)
    shutil.copy(PROGRAMS / "served.c", tmp_path)
    asked = re.search(r"```meson\n(.*?)\n```", (ROOT / "docs/libpsc.md").read_text(), re.S)[1]
    (tmp_path / "meson.build").write_text(
        f"project('host', 'c')\nexecutable('host', 'served.c', dependencies: {asked})\n")
    build = tmp_path / "build"
    run(["env", "CXX=clang++", "meson", "setup", "--force-fallback-for=libpsc", "-Dbuildtype=plain",
         "-Dunity=on", "-Dunity_size=100", build, tmp_path])
    subprocess.run(["ninja", "-C", build, "host"], check=True, timeout=900)
    names = needed(build / "subprojects/pscd/api/libpsc.so")
    assert "librte_eal" in names and not [name for name in names if re.search("snmp|sqlite", name)]

    socket = tmp_path / "socket"
    assert "built without SNMP" in attempt(build / "host", socket, tmp_path / "agentx").stdout
    assert "built without the store" in attempt(build / "host", socket, "", tmp_path).stdout
    with subprocess.Popen([build / "host", socket], stdin=subprocess.PIPE) as host:
        wait_for(socket.exists, "the host")
        ctl = [ROOT / "build/apps/pscctl", "-s", socket]
        run([*ctl, "add", "te-link", "bundle"])
        assert "add by" in run([*ctl, "log", "bundle"])
    assert host.returncode == 0
