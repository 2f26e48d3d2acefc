"""The programs that `meson install` puts in place, used from outside the checkout."""

import re
import signal
import socket
import subprocess

import lab.node
from lab.network import ENDS, start_together
from lab.probe import Probe
from lab.sandbox import run


def test_the_probe_needs_no_dpdk_and_its_manual_page_has_every_option(prefix):
    program = prefix / "bin/pscprobe"
    assert "librte" not in run(["readelf", "-d", program])
    page = (prefix / "share/man/man1/pscprobe.1").read_text().replace("\\-", "-")
    options = set(re.findall(r"--[a-z-]+", run([program, "--help"])))
    assert "--fail" in options and options == set(re.findall(r"--[a-z-]+", page))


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
    copy.write_text(re.sub("/usr(/local)?(?=/sbin/pscd)", str(prefix), unit))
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
