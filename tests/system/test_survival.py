"""A file, a shortage of memory or a log reader must not end the daemon, or freeze it."""

import os
import re
import resource
import signal
import subprocess
import threading

from lab.metrics import LISTEN, scrape
from lab.node import PSCD
from lab.sandbox import wait_for


def test_a_deeply_nested_file_is_refused(lone):
    lone.start()
    with lone.file.open("a") as file:
        file.write("x=" + ("[\n{" + "a." * 990 + "b=") * 120 + "1" + "}]" * 120)
    assert "nested too deeply" in lone.attempt("reload", "--dry-run").stderr
    lone.expect("domain", state="normal")


def test_a_reload_may_run_out_of_memory(lone):
    lone.start()
    room = lone.memory("VmSize") + (32 << 20)
    resource.prlimit(lone.process.pid, resource.RLIMIT_AS, (room, room))
    os.truncate(lone.file, 200 << 20)
    lone.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "reload failed: out of memory" in lone.output(), "the failure")
    assert "out of memory" in lone.attempt("reload").stderr
    lone.config["domain"][0]["mode"] = "aps"
    lone.write()
    lone.process.send_signal(signal.SIGHUP)
    lone.expect("domain", "d1", mode="aps")


def launch_on_a_pipe(node, full=False):
    """Returns the end from which its standard error can be read."""
    reader, writer = os.pipe()
    if full:
        os.write(writer, b"\n" * 65536)
    node.write()
    node.process = node.sandbox.start(node.namespace.command(PSCD, "--config", node.file),
                                      f"{node.name}.log", stderr=writer)
    os.close(writer)
    return os.fdopen(reader)


def test_a_log_that_nobody_reads_freezes_nothing(lone):
    lone.config["metrics"] = {"listen": LISTEN}
    lone.config["dataplane"] = {"eal": ["--log-level=*:debug"]}  # DPDK writes for itself
    with launch_on_a_pipe(lone, full=True):
        lone.wait_ready()
        lone.ctl("domain", "d1", "force")
        assert "pscd_node_log_lines_dropped_total" in scrape(lone)
        assert lone.stop() == 0


def test_dropped_log_lines_are_counted_and_owned_up_to(lone):
    with launch_on_a_pipe(lone) as log:
        lone.wait_ready()
        lone.file.write_text("".join(f"key{n} = 1\n" for n in range(20_000)))
        lone.process.send_signal(signal.SIGHUP)
        dropped = wait_for(lambda: lone.show("node", "a")["log_lines_dropped"], "a drop")
        lines = []
        reading = threading.Thread(target=lambda: lines.extend(log), daemon=True)
        reading.start()
        wait_for(lambda: any("were dropped" in line for line in lines), "the log to say so")
        assert lone.stop() == 0
        reading.join(20)
    text = "".join(lines)
    assert sum(map(int, re.findall(r"warning: (\d+) log lines were dropped", text))) == dropped
    assert text.count("reload refused") + dropped == 20_001  # and [node] is missing
    assert "node a: stopping" in text


def test_every_error_of_a_failed_start_comes_out(tmp_path):
    file = tmp_path / "bad.toml"
    file.write_text("".join(f"key{n} = 1\n" for n in range(4000)))
    done = subprocess.run([PSCD, "--config", file], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and done.stderr.count("unknown key") == 4000


def test_a_failed_start_does_not_wait_for_its_log(lone):
    lone.config["dataplane"] = {"eal": ["--no-huge"]}
    lone.config["port"][0] = {"name": "w", "device": "0000:ee:1f.7"}
    with launch_on_a_pipe(lone, full=True):
        assert lone.process.wait(20) == 1
