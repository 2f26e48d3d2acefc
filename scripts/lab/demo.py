"""Two nodes, a silent cut of the working path, and what the client saw."""

from __future__ import annotations

import argparse
import os
import sys
import time
from operator import itemgetter

from lab.network import ENDS, MemifNetwork, Network, start_together
from lab.node import PSCCTL, Node, Row
from lab.probe import Probe
from lab.rows import make_hitless, provision
from lab.sandbox import Sandbox, exit_on_signals, why_no_namespaces
from lab.snmp import LPS, Snmp

PICTURE = """
                      +---- working ----+
    host a --- node a |                 | node z --- host z
                      +--- protection --+
"""


def timeline(nodes: list[Node], since_ns: int) -> None:
    time.sleep(0.1)  # A switchover is logged only once the far end has confirmed it.
    events = sorted(((entry["time_ns"], node.name, entry) for node in nodes
                     for entry in node.rows("log")
                     if entry["time_ns"] >= since_ns and entry["event"] != "continuity"),
                    key=itemgetter(0))
    for at, name, entry in events:
        print(f"  {(at - events[0][0]) / 1e6:9.2f} ms  node {name}  {entry['name']}: "
              f"{entry['text']}")


def report(probe: Probe) -> None:
    def harm(seen: Row) -> str:
        return (f"outage {seen['longest_outage_us'] / 1000:.1f} ms, {seen['lost']} frames lost, "
                f"{seen['duplicates']} duplicated")

    reading = probe.flowing()
    print(f"\n          {'ordinary service s1':<49}hitless service s2")
    for end in ENDS:
        print(f"  host {end}: {harm(reading[end + '1']):<49}{harm(reading[end + '2'])}")


def two_services() -> Row:
    """One 1+1 domain, with an ordinary service that has the rest of the port and a hitless one."""
    rows = provision(wait_to_restore="2s")
    rows["service"][0]["sequencing"] = True
    rows["service"].append({**provision(2)["service"][1], "domain": "d1"})
    return make_hitless(rows, "s2")


def ask_snmpd(snmp: Snmp) -> None:
    print("\nThe same, as snmpget sees it at node a:")
    for name, column in (("mplsLpsStatusState.1", "3.1.1.1"),
                         ("mplsLpsMeStatusSwitchovers.1.1.1", "5.1.4.1.1.1")):
        print(f"  {name} is {snmp.run('snmpget', '-On', f'{LPS}.1.{column}').strip()}")


def faults_to_try(network: Network | MemifNetwork, ctl: str) -> str:
    if isinstance(network, MemifNetwork):
        return (f"  {ctl} port w mute       # cut working, from a to z\n"
                f"  {ctl} port w unmute     # heal it")
    for number, host in enumerate(network.hosts.values(), 1):
        host.ip(f"address add 198.51.100.{number}/24 dev eth")
    nft = f"ip netns exec {network.middle.name} nft"
    return (f"  ip netns exec {network.hosts['a'].name} ping -i 0.002 -q -c 5000 198.51.100.2\n"
            f"  {nft} add rule netdev faults w-a drop     # cut working, from a to z\n"
            f"  {nft} flush chain netdev faults w-a       # heal it")


def suggest(network: Network | MemifNetwork, nodes: list[Node], snmp: Snmp) -> None:
    sandbox = network.sandbox
    ctl = f"{PSCCTL} --socket {nodes[0].socket}"
    remove = sandbox.folder / "remove"
    running = " ".join(str(process.pid) for process in sandbox.processes if process.poll() is None)
    remove.write_text("".join([
        "#!/bin/sh\n",
        # A process id may belong to another process by the time this script is run.
        f"ours() {{ grep -qs {sandbox.folder} /proc/$1/cmdline; }}\n",
        f"for pid in {running}; do ours $pid && kill $pid; done\n",
        # They write to the folder as they stop, so each gets up to 20 s to do so.
        f"for pid in {running}; do\n",
        "  for _ in $(seq 400); do ours $pid || break; sleep 0.05; done\n",
        "done\n",
        *(f"ip netns delete {namespace.name}\n" for namespace in sandbox.namespaces),
        f"rm -rf {sandbox.folder}\n"]))
    remove.chmod(0o755)
    print(f"""
The lab is still up. {"As root, try" if os.geteuid() == 0 else "Try"}:

  {ctl} show domain
  {ctl} show service s2
  {ctl} top
  {" ".join(snmp.command("snmpwalk", LPS))}
  {ctl} domain d1 force
  {ctl} domain d1 clear
{faults_to_try(network, ctl)}

To take it down: {remove}""")


def demonstrate(sandbox: Sandbox, keep: bool) -> None:
    if reason := why_no_namespaces():
        print(f"The links are shared memory (memif), because {reason}.")
    network: Network | MemifNetwork = MemifNetwork(sandbox) if reason else Network(sandbox)
    print(PICTURE)
    nodes = [network.node(end, two_services()) for end in ENDS]
    snmp = Snmp(nodes[0])
    snmp.start()
    start_together(*nodes)
    snmp.wait_ready()
    for node in nodes:
        node.expect("domain", state="normal")
    probe = Probe(network, interval_us=100, vlans=2, apart=True)
    probe.flowing(5000)
    print("Both paths are checked every 3.3 ms. Each host sends 10,000 numbered frames a second\n"
          "through an ordinary service, and as many through a hitless one in the same domain.\n")
    print(nodes[0].ctl("show", "domain"))

    # Over memif each end is cut by a command of its own, and the second could come too late to
    # count. So only one direction is cut, and node z switches because node a asks it to.
    sender = "z" if reason else None
    print(f"Cutting the working path{' from z to a' if sender else ''}, with no loss of carrier:")
    began = time.time_ns()
    network.cut("working", sender)
    for node in nodes:
        origin = "remote" if node.name == sender else "local"
        node.expect("domain", state=f"protfailSFW{origin}", active="protection")
    timeline(nodes, began)
    report(probe)
    recovered = nodes[0].show("service", "s2")["recovered"]
    print(f"  Node a has taken {recovered} frames of s2 from the other path so far.")
    ask_snmpd(snmp)

    print("\nHealing it. Traffic returns after the wait to restore, here 2 s:")
    began = time.time_ns()
    network.heal("working")
    for node in nodes:
        node.expect("domain", state="normal", active="working")
    timeline(nodes, began)
    report(probe)
    probe.stop()
    if keep:
        suggest(network, nodes, snmp)
        network.sandbox.kept = True


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("--keep", action="store_true", help="leave the lab up to try things in")
    keep = parser.parse_args().keep
    exit_on_signals()
    try:
        with Sandbox() as sandbox:
            demonstrate(sandbox, keep)
    except (RuntimeError, OSError) as error:
        sys.exit(f"demo: {error}")


if __name__ == "__main__":
    main()
