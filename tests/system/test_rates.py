"""Shaping and policing in a running daemon. The unit tests and the benchmarks judge the rates."""

from lab.frames import Tap, client_frame
from lab.metrics import LISTEN, scrape
from lab.network import replay
from lab.sandbox import wait_for


def test_a_rate_drops_the_lowest_class_and_changes_live(lone):
    replay(lone, *[client_frame(1500, (0x8100, 1))] * 63, client_frame(1500, (0x8100, 2)))
    lone.config["metrics"] = {"listen": LISTEN}
    lone.config["port"][0]["rate"] = "1Mbit/s"
    lone.config["service"][1].update(traffic_class=6, police=True, bandwidth="100kbit/s")
    lone.start()
    wait_for(lambda: lone.show("lsp", "w2")["tx_packets"] > 4, "frames of class 6")
    port = lone.show("port", "w")
    assert port["rate_bps"] == 1_000_000
    assert port["class_drops"] == {"0": port["drops"]["tx_full"]}
    text = scrape(lone)
    assert 'pscd_port_class_drops_total{port="w",class="0"}' in text
    assert 'pscd_service_drops_total{service="s2",reason="policed"}' in text

    lone.ctl("change", "port", "w", "rate=")
    wait_for(lambda: lone.show("port", "w")["tx_packets"] > 100_000, "an unshaped flood")
    lone.ctl("change", "port", "w", "rate=2M")
    lone.ctl("domain", "d1", "lockout")
    lone.ctl("change", "port", "w", "device=net_null9,no-rx=1")
    lone.expect("port", "w", up=True)
    before = lone.show("port", "w")["class_drops"]["0"]
    wait_for(lambda: lone.show("port", "w")["class_drops"]["0"] > before + 100_000,
             "the rate to hold on another device")


def test_a_policer_passes_its_burst(network, rows):
    a = network.node("a", rows(lsp={"cc_interval": "off"}))
    a.config["service"][0].update(police=True, bandwidth=8, burst=10_040)
    a.start()
    a.expect("service", up=True)
    host = Tap(network.hosts["a"], "eth")
    for _ in range(25):
        host.send(client_frame(1000))
    a.expect("service", rx_packets=10, drops={"policed": 15})
