"""Two nodes, a silent cut of the working path, and what the client saw."""

from __future__ import annotations

import argparse
import sys
import time
from operator import itemgetter

from lab.network import ENDS, Network, provision, start_together
from lab.node import PSCCTL, Node
from lab.probe import Probe
from lab.sandbox import Sandbox, exit_on_signals
from lab.snmp import LPS, Snmp

PICTURE = """
                      +---- working ----+
    host a --- node a |                 | node z --- host z
                      +--- protection --+
"""


def timeline(nodes: list[Node], since_ns: int) -> None:
    time.sleep(0.1)  # for the far end's confirmation
    events = sorted(((entry["time_ns"], node.name, entry) for node in nodes
                     for entry in node.rows("log")
                     if entry["time_ns"] >= since_ns and entry["event"] != "continuity"),
                    key=itemgetter(0))
    for at, name, entry in events:
        print(f"  {(at - events[0][0]) / 1e6:9.2f} ms  node {name}  {entry['name']}: "
              f"{entry['text']}")


def report(probe: Probe) -> None:
    for end, seen in probe.flowing().items():
        print(f"  host {end}: outage {seen['longest_outage_us'] / 1000:.1f} ms, "
              f"{seen['lost']} frames lost, {seen['duplicates']} duplicated")


def ask_snmpd(snmp: Snmp) -> None:
    print("\nThe same, as snmpget sees it at node a:")
    for name, column in (("mplsLpsStatusState.1", "3.1.1.1"),
                         ("mplsLpsMeStatusSwitchovers.1.1.1", "5.1.4.1.1.1")):
        print(f"  {name} is {snmp.run('snmpget', '-On', f'{LPS}.1.{column}').strip()}")


def suggest(network: Network, nodes: list[Node], snmp: Snmp) -> None:
    sandbox = network.sandbox
    ctl = f"{PSCCTL} --socket {nodes[0].socket}"
    nft = f"ip netns exec {network.middle.name} nft"
    for number, host in enumerate(network.hosts.values(), 1):
        host.ip(f"address add 198.51.100.{number}/24 dev eth")
    remove = sandbox.folder / "remove"
    running = (process.pid for process in sandbox.processes if process.poll() is None)
    remove.write_text("".join([
        "#!/bin/sh\n",
        # A number may have passed to another process by the time this is run.
        *(f"grep -qs {sandbox.folder} /proc/{pid}/cmdline && kill {pid}\n" for pid in running),
        *(f"ip netns delete {namespace.name}\n" for namespace in sandbox.namespaces),
        f"rm -r {sandbox.folder}\n"]))
    remove.chmod(0o755)
    print(f"""
The lab is still up. As root, try:

  {ctl} show domain
  {ctl} top
  {" ".join(snmp.command("snmpwalk", LPS))}
  {ctl} domain d1 force
  {ctl} domain d1 clear
  ip netns exec {network.hosts['a'].name} ping -i 0.002 -q -c 5000 198.51.100.2
  {nft} add rule netdev faults w-a drop     # cut working, from a to z
  {nft} flush chain netdev faults w-a       # heal it

To take it down: {remove}""")


def demonstrate(network: Network, keep: bool) -> None:
    print(PICTURE)
    nodes = [network.node(end, provision(wait_to_restore="2s")) for end in ENDS]
    snmp = Snmp(nodes[0])
    snmp.start()
    start_together(*nodes)
    snmp.wait_ready()
    for node in nodes:
        node.expect("domain", state="normal")
    probe = Probe(network, interval_us=100)
    probe.flowing(5000)
    print("Both paths are checked every 3.3 ms. Each host sends 10,000 numbered frames a second.\n")
    print(nodes[0].ctl("show", "domain"))

    print("Cutting the working path, with no loss of carrier:")
    began = time.time_ns()
    network.cut("working")
    for node in nodes:
        node.expect("domain", active="protection")
    timeline(nodes, began)
    report(probe)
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
            demonstrate(Network(sandbox), keep)
    except (RuntimeError, OSError) as error:
        sys.exit(f"demo: {error}")


if __name__ == "__main__":
    main()
