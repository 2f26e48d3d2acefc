"""The rows that the demo, the tests and the benchmarks give their nodes."""

from __future__ import annotations

from typing import Any

from lab.node import Node, Row


def provision(count: int = 1, lsp: Row | None = None, services: bool = True, **domain: Any) -> Row:
    """Returns the rows of the domains d1, d2... on the ports w and p.

    The service of a single domain takes all of port c. With more domains, each has its own VLAN.
    """
    numbers = range(1, count + 1)
    return {
        "lsp": [{"name": f"{port}{n}", "port": port, "in_label": base + n, "out_label": base + n,
                 **(lsp or {})}
                for n in numbers for port, base in (("w", 100_000), ("p", 300_000))],
        "domain": [{"name": f"d{n}", "working": f"w{n}", "protection": f"p{n}", **domain}
                   for n in numbers],
        "service": [{"name": f"s{n}", "domain": f"d{n}", "port": "c",
                     "vlan": n if count > 1 else None,
                     "in_label": 500_000 + n, "out_label": 500_000 + n}
                    for n in numbers if services and n < 4095]}


def make_hitless(rows: Row, *names: str, **keys: Any) -> Row:
    """Makes the domains 1+1, and the named services hitless, or all if none is named."""
    for domain in rows["domain"]:
        domain["type"] = "1+1"
    for service in rows["service"]:
        if not names or service["name"] in names:
            service.update(hitless=True, **keys)
    return rows


def check_sections(node: Node, interval: str) -> Node:
    """Has the ports w and p check their links."""
    for port in node.config["port"][:2]:
        port["cc_interval"] = interval
    return node


def share_protection(rows: Row) -> Row:
    """Makes the domains one 1:n group on the LSP p1. Each one's number is its member."""
    rows["lsp"] = [lsp for lsp in rows["lsp"] if lsp["port"] == "w" or lsp["name"] == "p1"]
    for member, domain in enumerate(rows["domain"], 1):
        domain.update(type="1:n", member=member, protection="p1")
    return rows


def signal_services(node: Node, peer: str) -> None:
    """Has LDP signal the labels of all its services."""
    node.config.setdefault("ldp", {})
    node.config["service"] = [
        {**service, "in_label": None, "out_label": None, "pw_id": number, "peer": peer}
        for number, service in enumerate(node.config["service"], 1)]


def null_ports(names: str = "wpc") -> list[Row]:
    """Ports that take every frame and bring none, one for each letter."""
    return [{"name": name, "device": f"net_null{i},no-rx=1"} for i, name in enumerate(names)]
