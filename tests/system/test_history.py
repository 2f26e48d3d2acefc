"""Outages and their history in a running daemon. The unit tests judge the arithmetic."""

import shutil
import subprocess
import time

import pytest

from lab.frames import Tap, client_frame
from lab.metrics import LISTEN, scrape
from lab.network import ENDS, start_together
from lab.rows import check_sections, make_hitless
from lab.sandbox import wait_for

on_two_megabytes = pytest.mark.parametrize("small_disk", ["2m"], indirect=True)


def fill(file):
    subprocess.run(["dd", "if=/dev/zero", f"of={file}", "bs=4k", "count=999"], capture_output=True)


def outages(node, service="s1", since_ns=0):
    return [entry for entry in node.rows("log", service)
            if entry["event"] == "outage" and (entry["ended_ns"] or since_ns + 1) > since_ns]


@pytest.mark.parametrize("checks", ["lsp", "section"])
def test_a_cut_in_one_direction_is_counted_at_both_ends_from_before_the_cut(network, rows, checks):
    lsp = {"cc_interval": "off"} if checks == "section" else {}
    a, z = nodes = [network.node(end, rows(lsp=lsp)) for end in ENDS]
    for node in nodes:
        node.config["metrics"] = {"listen": LISTEN}
        (check_sections(node, "100ms") if checks == "section" else node).write()
        node.launch()
    for node in nodes:
        node.wait_ready()
    for node in nodes:
        for name in ("w", "p") if checks == "section" else ("w1", "p1"):
            node.expect(checks.replace("section", "port"), name, cc="up", detection_us=300_000)
        node.expect("service", up=True)
    began = time.time_ns()
    network.cut("working", "a")
    for node in nodes:
        wait_for(lambda: any(entry["event"] == "switchover" for entry in node.rows("log", "d1")),
                 "the switchover")
    [found] = [entry for entry in z.rows("log", "d1") if entry["event"] == "switchover"]
    for node, cause in ((z, {"lsp": "loss-of-continuity", "section": "section-failure"}[checks]),
                        (a, "the far end found a fault on it")):
        wait_for(lambda: [each for each in outages(node, since_ns=began) if each["ended_ns"]], "it")
        outage = outages(node, since_ns=began)[0]
        assert outage["cause"] == f"working on port w failed: {cause}"
        # The three missed checks are in it. pscd_switch_seconds leaves them out.
        assert outage["outage_ms"] >= 299 and outage["ended_ns"] >= found["switched_ns"] - 10**6
        assert 'pscd_service_unavailable_seconds_total{service="s1"}' in scrape(node)
    [outage] = outages(z, since_ns=began)
    restored = found["confirmed_ns"] or found["switched_ns"]
    assert outage["ended_ns"] == pytest.approx(restored, abs=1e6)


def test_the_history_outlasts_a_kill_and_the_time_between_is_unavailable(lone):
    lone.start()
    lone.ctl("change", "service", "s2", "enabled=false")
    lone.ctl("lsp", "w1", "indicate", "sf", "on")
    wait_for(lambda: "switched to protection" in lone.ctl("log", "d1"), "the switchover")
    before = lone.ctl("log")
    lone.kill()
    killed = time.time_ns()
    time.sleep(0.3)
    launched = time.time_ns()
    lone.start()
    assert lone.ctl("log").startswith(before)
    [gap] = [each for each in outages(lone) if each["cause"] == "pscd was not running"]
    assert gap["time_ns"] <= killed and gap["ended_ns"] >= launched
    assert [each["cause"] for each in outages(lone, "s2")][-3:] == [
        "it was disabled", "pscd was not running", "it was disabled"]
    assert sum(period["switchovers"] for period in lone.rows("history", "service", "s1")
               if period["seconds"] == 900) == 1
    assert lone.show("service", "s1")["unavailable_ms"] >= gap["outage_ms"] >= 300


def test_a_hitless_service_is_down_only_while_no_path_feeds_it(lone):
    make_hitless(lone.config, "s1")
    lone.start()
    lone.expect("service", up=True)
    began = time.time_ns()

    def causes():
        return [each["cause"] for each in outages(lone, since_ns=began)
                if "failed" in each["cause"]]

    lone.ctl("lsp", "w1", "indicate", "sf", "on")
    wait_for(lambda: "switched to protection" in lone.ctl("log", "d1"), "the switchover")
    assert causes() == []
    lone.ctl("domain", "d1", "lockout")
    wait_for(lambda: causes() == ["working on port w failed: indicated-sf"], "the outage")


def test_a_cut_in_one_direction_goes_on_being_counted_after_a_restart(network, rows):
    config = rows()
    config.update(domain=[], lsp=config["lsp"][:1])
    config["service"][0].update(domain=None, lsp="w1")
    a, z = (network.node(end, config) for end in ENDS)
    start_together(a, z)
    network.cut("working", "a")
    z.expect("lsp", sf=True)
    assert a.stop() == 0
    a.start()
    began = time.time_ns()
    wait_for(lambda: [each for each in outages(a, since_ns=began) if not each["ended_ns"] and
                      each["cause"].endswith("the far end found a fault on it")], "the outage")
    a.expect("service", up=False, reason="the far end does not hear its LSP")
    network.heal("working")
    wait_for(lambda: all(each["ended_ns"] for each in outages(a)), "its end")


@on_two_megabytes
def test_deleting_the_history_gives_a_full_disk_its_room_back(lone, small_disk):
    lone.start()
    lone.ctl("batch", text="".join(f"change lsp w1 description={n:0250}\n" for n in range(999)))
    lone.ctl("log")
    fill(small_disk)
    for file in lone.state_dir.glob("history.db*"):
        file.unlink()
    wait_for(lambda: shutil.disk_usage(lone.state_dir).free > 200_000, "the room")


def test_a_stopped_daemon_is_unavailable_too(lone):
    lone.start()
    lone.pause()
    time.sleep(0.6)
    lone.resume()
    wait_for(lambda: [each for each in outages(lone) if each["outage_ms"] >= 600
                      and each["cause"] == "its worker was not running"], "the outage")


def test_a_client_link_that_is_down_is_an_outage_and_bytes_are_counted(network, rows):
    config = rows(2)
    config["service"][0]["tag"] = "strip"
    a, z = (network.node(end, config) for end in ENDS)
    start_together(a, z)
    host = Tap(network.hosts["a"], "eth")
    for size in (100, 1000):
        host.send(client_frame(size, (0x8100, 1)))
    z.expect("service", "s1", tx_packets=2, tx_bytes=1100, rx_bytes=0)
    a.expect("service", "s1", rx_packets=2, rx_bytes=1100, tx_bytes=0)
    network.hosts["a"].ip("link set dev eth down")
    a.ctl("port", "p", "mute")
    a.expect("service", up=False)
    totals, more = a.ctl("top").splitlines()[:2]
    assert totals.startswith("a: 2 domains, 2 down,")
    assert more == "2 services, 2 down; 3 ports, 1 down (c), 1 muted (p)"
    last = outages(a)[-1]
    assert (last["cause"], last["ended_ns"]) == ("its client port c was down", 0)


def test_watch_is_in_time_order(lone):
    lone.start()
    watch = lone.sandbox.start(lone.command("watch"), "watch.log", stdout=subprocess.PIPE)
    lines = []

    def until(text):
        while text not in "".join(lines[-1:]):
            lines.append(watch.stdout.readline())

    # The first line shows that it has begun to follow the log.
    ticker = lone.sandbox.start(["bash", "-c", 'while "$@"; do sleep 0.1; done', "-",
                                 *lone.command("port", "c", "unmute")], "ticker.log")
    until("unmuted")
    ticker.terminate()
    ticker.wait()
    # A switchover is known only after the note of the command that follows it.
    lone.ctl("batch", text="lsp w1 indicate sf on\nport p mute\n")
    until("fopNoResponse")
    story = "".join(lines)
    assert lines == sorted(lines, key=lambda line: line[:26])
    assert story.index("switched to protection") < story.index("port p: muted")


@on_two_megabytes
def test_a_full_disk_loses_history_and_no_switching(lone, small_disk):
    lone.start()
    fill(small_disk)
    for lsp in ("w2", "p1", "w1"):
        lone.ctl("lsp", lsp, "indicate", "sf", "on")
    lone.expect("domain", "d2", active="protection")
    lone.expect("node", history_stored=False)
    done = lone.attempt("history", "service", "s1")
    assert done.returncode == 0 and "the disk is full" in done.stderr
    assert "indicated-sf" in str(outages(lone))
    small_disk.unlink()
    lone.expect("node", history_stored=True)
    assert lone.stop() == 0
    lone.start()
    assert "indicated-sf raised" in lone.ctl("log", "s1")
