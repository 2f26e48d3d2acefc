"""The example configurations, and those in the manual."""

import re
import tomllib

import pytest

from lab.frames import Tap, client_frame
from lab.network import start_together
from lab.node import PSCD, Node
from lab.sandbox import ROOT, run, wait_for

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_configuration_shown_is_valid(tmp_path):
    shown = [block for page in PAGES
             for block in re.findall(r"```toml\n(.*?)```", page.read_text(), re.S)]
    files = [path.read_text() for path in (ROOT / "examples").rglob("*.toml")]
    assert shown and files
    for text in shown + files:
        (tmp_path / "shown.toml").write_text(text)
        run([PSCD, "--check", "--config", tmp_path / "shown.toml"])


def test_the_changes_shown_are_accepted(lone):
    lone.start()
    shown = re.findall(r"^pscctl ([^>\n]*)$", (ROOT / "docs/changes.md").read_text(), re.M)
    lone.ctl("batch", text="\n".join(shown))
    assert lone.show("domain", "silver")["mode"] == "aps"


def test_every_link_in_the_manual_leads_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (page, anchor)


@pytest.mark.alone
@pytest.mark.parametrize("name", ["chain-memif", "chain-vhost-user"])
def test_testpmd_is_carried_through_a_failover(network, sandbox, name):
    text = (ROOT / f"examples/{name}.toml").read_text().replace("/run/pscd", str(sandbox.folder))
    config = tomllib.loads(text.replace("eth1", "w").replace("eth2", "p"))
    del config["node"]
    for lsp in config["lsp"]:
        lsp["cc_interval"] = "100ms"
    a = Node(sandbox, "a", network.sites["a"], config)
    z = network.node("z", {kind: config[kind] for kind in ("lsp", "domain", "service")})
    start_together(a, z)
    # It sends each frame back, with the addresses swapped.
    sandbox.start([*re.search(r"dpdk-testpmd .*", text)[0].split(), "--lcores=(0,1)@(0,1)",
                   "--no-pci", "--no-huge", "--no-shconf", "--no-telemetry", "-m256", "--",
                   "--forward-mode=macswap", "--total-num-mbufs=4096", "--stats-period=60"],
                  "testpmd.log")
    a.expect("port", "c", up=True)
    host = Tap(network.hosts["z"], "eth")

    def comes_back(size):
        frame = client_frame(size)
        host.send(frame)
        return frame[6:12] + frame[:6] + frame[12:] in host.drain()

    wait_for(lambda: comes_back(1514), "a frame over working")
    network.cut("working")
    wait_for(lambda: comes_back(64), "a frame over protection")
