"""A node's Prometheus metrics, from the loopback of its namespace."""

from __future__ import annotations

import http.client
import socket

from lab.node import Node
from lab.sandbox import free_port

# A node without a namespace shares the loopback with the nodes of other test processes.
LISTEN = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"


def scrape(node: Node) -> str:
    connection = http.client.HTTPConnection(LISTEN, timeout=30)
    with node.namespace.entered():
        connection.request("GET", "/metrics")
    return connection.getresponse().read().decode()
