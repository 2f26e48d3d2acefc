"""Open vSwitch and BIRD, set up in the lab's topology."""

from __future__ import annotations

import os
import time

from bench.measure import CORES
from lab.network import ENDS, Network
from lab.sandbox import run, wait_for


class OpenVSwitch:
    """Its userspace datapath at real-time priority, with BFD and one fast-failover group."""

    def __init__(self, network: Network, end: str, interval_ms: int) -> None:
        site, sandbox = network.sites[end], network.sandbox
        folder = sandbox.folder / f"ovs-{end}"
        folder.mkdir()
        self.env = ["env", *(f"OVS_{kind}DIR={folder}" for kind in ("RUN", "LOG", "DB"))]
        run(["ovsdb-tool", "create", folder / "conf.db"])
        sandbox.start([*self.env, "ovsdb-server", f"--remote=punix:{folder}/db.sock"], "ovs.log")
        wait_for((folder / "db.sock").exists, "ovsdb-server")
        self.tool("ovs-vsctl --no-wait init")
        sandbox.start(site.command(*self.env, "chrt", "-f", "40", "ovs-vswitchd", "--pidfile"),
                      "ovs.log")
        self.tool("ovs-vsctl add-br br -- set bridge br datapath_type=netdev fail_mode=secure")
        bfd = f"bfd:enable=true bfd:min_rx={interval_ms} bfd:min_tx={interval_ms}"
        for number, port in enumerate("wpc", 1):
            self.tool(f"ovs-vsctl add-port br {port} -- set interface {port} "
                      f"ofport_request={number} {bfd if port != 'c' else ''}")
        ofctl = "ovs-ofctl -O OpenFlow13"
        self.tool(f"{ofctl} add-group br group_id=1,type=ff,"
                  "bucket=watch_port:1,output:1,bucket=watch_port:2,output:2")
        for source, action in ((3, "group:1"), (1, "output:3"), (2, "output:3")):
            self.tool(f"{ofctl} add-flow br in_port={source},actions={action}")

    def tool(self, line: str) -> str:
        return run([*self.env, *line.split()])

    def expect_every(self, milliseconds: int) -> None:
        for port in "wp":
            self.tool(f"ovs-vsctl set interface {port} bfd:min_rx={milliseconds}")

    def up(self, milliseconds: int) -> bool:
        """Returns whether both BFD sessions are up and run at this interval both ways."""
        shown = self.tool("ovs-appctl bfd/show")
        return shown.count("Session State: up") == 4 == shown.count(
            f"X Interval: Approx {milliseconds}ms")


def bring_up(switches: list[OpenVSwitch], interval_ms: int) -> bool:
    """Brings the BFD sessions up at a long interval, and then shortens it.

    A session that has just come up sends its next packet on the old, slow schedule. A far end that
    expects one within milliseconds would take the session down again.
    """
    if all(each.up(interval_ms) for each in switches):
        return True
    for each in switches:
        each.expect_every(1000)
    wait_for(lambda: all(each.up(1000) for each in switches), "Open vSwitch's sessions")
    for each in switches:
        each.expect_every(interval_ms)
    time.sleep(0.3)
    return False


class Bird:
    """Runs single-hop BFD at 3.3 ms x 3 on one real-time core, half the sessions on each path."""

    def __init__(self, network: Network, end: str, sessions: int) -> None:
        site, sandbox = network.sites[end], network.sandbox
        side = ENDS.index(end)

        def address(session: int, of_side: int) -> str:  # RFC 2544's range for benchmarks
            return f"198.18.{session // 64}.{session % 64 * 4 + 1 + of_side}"

        site.ip(*(f"address add {address(i, side)}/30 dev {'wp'[i % 2]}" for i in range(sessions)))
        neighbours = "".join(f'neighbor {address(i, 1 - side)} dev "{"wp"[i % 2]}" '
                             f"local {address(i, side)};\n" for i in range(sessions))
        config = sandbox.folder / f"bird-{end}.conf"
        self.log = sandbox.folder / f"bird-{end}.log"
        self.socket = sandbox.folder / f"bird-{end}.sock"
        config.write_text(f"""router id 192.0.2.{side + 1}; log "{self.log}" all;
            protocol device {{}}
            protocol bfd {{ debug {{ events }};
              interface "*" {{ interval 3300 us; multiplier 3; }}; {neighbours} }}""")
        self.process = sandbox.start(
            site.command("taskset", "-c", str(CORES[side]), "chrt", "-f", "40", "bird", "-f",
                         "-c", config, "-s", self.socket), "bird.out")
        wait_for(self.socket.exists, "BIRD")

    def sessions_up(self) -> int:
        return run(["birdc", "-s", self.socket, "show", "bfd", "sessions"]).count(" Up ")

    def failures(self) -> int:
        return self.log.read_text().count("from Up to Down")

    def cpu_seconds(self) -> float:
        with open(f"/proc/{self.process.pid}/stat") as stat:
            return sum(map(int, stat.read().split()[13:15])) / os.sysconf("SC_CLK_TCK")
