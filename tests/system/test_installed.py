"""What `meson install` puts in place, used from outside the checkout."""

import re
import signal
import socket
import subprocess

import pytest

import lab.node
from lab.installed import EXAMPLES, address_hosts, af_packet_options, far_end, flags
from lab.network import ENDS, start_together
from lab.node import Node
from lab.probe import Probe
from lab.sandbox import ROOT, run, wait_for
from lab.snmp import LPS, Snmp


def test_the_library_keeps_its_symbols_and_layouts(prefix):
    library = next(prefix.glob("lib/**/libpsc.so.0"))
    assert "soname: [libpsc.so.0]" in run(["readelf", "-d", library])
    exported = run(["nm", "-Dj", "--defined-only", library]).replace("@@", "@").split()
    promised = re.findall(r"^ (psc_\S+)", (ROOT / "debian/libpsc0.symbols").read_text(), re.M)
    assert sorted(exported) == sorted(["PSC_0", *promised])
    for language in (["gcc", "-std=c11"], ["g++", "-xc++", "-std=c++11"]):
        run([*language, "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fsyntax-only",
             f"-I{prefix}/include", ROOT / "tests/api/layout.c"])


def test_the_probe_needs_no_dpdk_and_its_manual_page_has_every_option(prefix):
    program = prefix / "bin/pscprobe"
    assert "librte" not in run(["readelf", "-d", program])
    page = (prefix / "share/man/man1/pscprobe.1").read_text().replace("\\-", "-")
    options = set(re.findall(r"--[a-z-]+", run([program, "--help"])))
    assert "--fail" in options and options == set(re.findall(r"--[a-z-]+", page))


def test_the_example_router_fails_over_against_a_pscd(prefix, network, sandbox):
    program = sandbox.folder / "router"
    run(["cc", "-Wall", "-Wextra", "-Werror", prefix / EXAMPLES / "router/router.c",
         "-o", program, *flags(prefix, "libpsc")])
    z = far_end(network)
    macs = address_hosts(network)
    a = Node(sandbox, "a", network.sites["a"], {})
    a.process = sandbox.start(
        a.namespace.command(program, *af_packet_options(), "--", *macs, a.socket), "a.log")
    z.start()
    a.wait_ready()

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


@pytest.mark.builds
def test_it_configures_as_a_meson_subproject(tmp_path):
    (tmp_path / "subprojects").mkdir()
    (tmp_path / "subprojects/pscd").symlink_to(ROOT)
    (tmp_path / "router.c").write_text((ROOT / "examples/router/router.c").read_text())
    (tmp_path / "meson.build").write_text(
        "project('host', 'c')\n"
        "executable('router', 'router.c', dependencies: dependency('libpsc', fallback: 'pscd'))\n")
    run(["meson", "setup", "--force-fallback-for=libpsc", tmp_path / "build", tmp_path])
    run(["ninja", "-C", tmp_path / "build", "router.p/router.c.o",
         "subprojects/pscd/api/libpsc.so.0.1.0.p/libpsc_worker.cpp.o"])


def test_a_host_can_have_the_subagent(prefix, sandbox):
    program = sandbox.folder / "host"
    run(["cc", ROOT / "tests/api/served.c", "-o", program, *flags(prefix, "libpsc")])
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


def test_the_daemon_fails_over_with_the_capabilities_of_its_unit(prefix, network, rows, sandbox,
                                                                 monkeypatch):
    unit = (prefix / "lib/systemd/system/pscd.service").read_text()
    kept = re.findall(r"CAP_(\w+)", re.search("CapabilityBoundingSet=.*", unit)[0])
    launcher = sandbox.folder / "launch"
    launcher.write_text(f"#!/bin/sh\ncd /\nexec setpriv --no-new-privs --bounding-set=-all,+"
                        f"{',+'.join(kept).lower()} {prefix}/sbin/pscd \"$@\"\n")
    launcher.chmod(0o755)
    monkeypatch.setattr(lab.node, "PSCD", launcher)
    nodes = [network.node(end, rows(), driver) for end, driver in zip(ENDS, (None, "af_packet"))]
    start_together(*nodes)
    assert nodes[0].rows("show", "core")[0]["real_time"]
    probe = Probe(network)
    network.cut("working")
    nodes[0].expect("domain", active="protection")
    probe.flowing()

    copy = sandbox.folder / "pscd.service"
    copy.write_text(unit.replace("/usr/local", str(prefix)))
    checked = subprocess.run(["systemd-analyze", "verify", "--man=no", copy], capture_output=True)
    assert (checked.returncode, checked.stderr) == (0, b"")


def test_systemd_is_told_of_each_step(lone, sandbox, monkeypatch):
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    systemd.bind(str(sandbox.folder / "notify"))
    systemd.settimeout(20)
    monkeypatch.setenv("NOTIFY_SOCKET", systemd.getsockname())
    monkeypatch.setenv("WATCHDOG_USEC", "400000")

    def expect(*messages):
        for message in messages:
            assert message in (systemd.recv(100) for _ in range(50))

    lone.write()
    lone.launch()
    expect(b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1")
    lone.process.send_signal(signal.SIGHUP)
    expect(b"RELOADING=1", b"READY=1")
    lone.process.terminate()
    expect(b"STOPPING=1")


def test_completion_offers_commands_and_names_as_text(prefix, lone):
    lone.config["domain"][1]["name"] = lone.config["service"][1]["domain"] = "d $(echo 2)"
    lone.start()

    def offers(*words):
        script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _pscctl "$1"; '
                  'printf "%s\\n" "${COMPREPLY[@]}"')
        return run(["bash", "-c", script, "-", prefix / "share/bash-completion/completions/pscctl",
                    prefix / "bin/pscctl", "-s", lone.socket, *words]).splitlines()

    assert offers("domain", "d1", "ex") == ["exercise", "expire-wtr"]
    assert offers("show", "domain", "d") == ["d1", r"d\ \$\(echo\ 2\)"]
