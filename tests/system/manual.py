"""Runs the commands of the manual, as they are written there."""

import os
import re
import subprocess

from lab.node import PSCCTL, PSCD
from lab.sandbox import ROOT


def section(page, heading):
    text = (ROOT / "docs" / page).read_text()
    return re.search(rf"^## {heading}\n(.*?)(?=^## |\Z)", text, re.S | re.M)[1]


class Runbook:
    """Each step is one block of commands. A line runs at a, unless its comment says `at z`."""

    def __init__(self, heading, a, z):
        self.nodes = {"a": a, "z": z}
        self.steps = re.findall(r"```sh\n(.*?)```", section("runbooks.md", heading), re.S)

    def step(self, fails=False):
        """Returns what each command of the next block has printed."""
        done = [self._run(line.strip()) for line in self.steps.pop(0).strip().splitlines()]
        assert any(each.returncode for each in done) == fails, done
        return [each.stdout + each.stderr for each in done]

    def _run(self, line):
        node = self.nodes["z" if line.endswith("# at z") else "a"]
        if re.fullmatch("sudo systemctl (re)?start pscd", line):
            assert node.stop() == 0
            node.daemon = PSCD
            node.launch()
            node.wait_ready()
            line = "true"
        for usual, own in (("sudo ", ""), ("/etc/pscd/pscd.toml", node.file),
                           ("/var/lib/pscd", node.state_dir)):
            line = line.replace(usual, str(own))
        programs = 'pscctl() { "$CTL" --socket "$SOCKET" "$@"; }; pscd() { "$DAEMON" "$@"; }; '
        return subprocess.run(
            ["bash", "-c", programs + line], cwd=node.sandbox.folder, capture_output=True,
            text=True, timeout=120,
            env={**os.environ, "CTL": PSCCTL, "DAEMON": PSCD, "SOCKET": node.socket})
