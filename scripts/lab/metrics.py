"""A node's Prometheus metrics, from the loopback of its namespace."""

from __future__ import annotations

import http.client

from lab.node import Node

LISTEN = "127.0.0.1:9378"


def scrape(node: Node) -> str:
    connection = http.client.HTTPConnection(LISTEN, timeout=30)
    with node.namespace.entered():
        connection.request("GET", "/metrics")
    return connection.getresponse().read().decode()
