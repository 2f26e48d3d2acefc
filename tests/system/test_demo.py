import os
import re
import signal
import subprocess
import sys

import pytest

from lab.sandbox import ROOT, run, why_no_namespaces

pytestmark = pytest.mark.alone


def start(*words, launcher=()):
    return subprocess.Popen([*launcher, sys.executable, "-B", "-u", "-m", "lab.demo", *words],
                            text=True, cwd=ROOT / "scripts", stdout=subprocess.PIPE)


def left_behind(demo):
    return f"pscd{demo.pid}-" in run(["ip", "netns"])


def take_down(output):
    """Runs the script that a kept demo names last, which must leave no process or file behind."""
    script = output.split()[-1]
    folder = os.path.dirname(script)
    run([script])
    assert subprocess.run(["pgrep", "-f", folder], capture_output=True).stdout == b""
    assert not os.path.exists(folder)


def test_the_demo_reports_an_outage_and_can_be_kept(privileged):
    demo = start("--keep")
    output = demo.communicate(timeout=120)[0]
    assert demo.returncode == 0 and left_behind(demo)
    try:
        assert "d1" in run(re.search(r"\S+pscctl .* show domain", output)[0].split())
    finally:
        take_down(output)
    assert not left_behind(demo)
    assert re.search(r"mplsLpsStatusState.1 is \S+ = INTEGER: 8\n", output)
    assert len(re.findall(r"host .: outage [\d.]+ ms", output)) == 4


def test_without_namespaces_the_demo_fails_over_on_memif():
    drop = ["setpriv", "--bounding-set=-sys_admin,-net_admin,-net_raw,-bpf"]
    demo = start("--keep", launcher=() if why_no_namespaces() else drop)
    output = demo.communicate(timeout=120)[0]
    assert demo.returncode == 0
    try:
        assert "net_memif" in run([*re.search(r"\S+pscctl \S+ \S+", output)[0].split(), "--json",
                                   "show", "port", "c"])
    finally:
        take_down(output)
    assert "(memif), because network namespaces cannot be made here" in output
    assert re.search(r"mplsLpsStatusState.1 is \S+ = INTEGER: 8\n", output)
    readings = re.findall(r"host .: outage ([\d.]+) ms, (\d+) frames lost, 0 duplicated", output)
    assert len(readings) == 4
    # A long pause of the machine can overflow both paths, so test_hitless.py judges the loss.
    assert len(re.findall(r"duplicated +outage .*, 0 duplicated", output)) == 4
    assert int(re.search(r"taken (\d+) frames of s2 from the other path", output)[1]) > 0
    assert any(float(outage) > 0 and int(lost) > 0 for outage, lost in readings[:2])


def test_the_demo_cleans_up_on_ctrl_c():
    demo = start("--keep")
    assert any(line.startswith("Cutting") for line in demo.stdout)
    daemons = run(["pgrep", "-P", str(demo.pid)]).split()
    demo.send_signal(signal.SIGINT)
    assert demo.wait(60) == 130
    assert not left_behind(demo)
    assert daemons and subprocess.run(["ps", *daemons], capture_output=True).returncode != 0
