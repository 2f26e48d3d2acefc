"""What survives a restart, a crash and a full disk."""

import os
import random
import shutil
import sqlite3
import subprocess
import threading
import tomllib
from pathlib import Path

import pytest

from lab.network import ENDS
from lab.node import PSCD
from lab.sandbox import wait_for
from lab.snmp import LPS


def add_lsp(node, n):
    return node.attempt("add", "lsp", f"x{n}", "port=w", f"in_label={1000 + n}",
                        f"out_label={2000 + n}", "cc_interval=off")


def crash(node):
    node.kill()
    node.start()


@pytest.mark.parametrize("mode", ["psc", "aps"])
def test_a_restart_resumes_on_the_active_path(network, rows, mode):
    # With no continuity check, the far end stays where it is however long the restart takes.
    config = rows(2, {"cc_interval": "off"}, mode=mode, revertive=False, continual_interval="2s")
    a, z = (network.node(end, config) for end in ENDS)
    for node in (a, z):
        node.start()
    for state in ("on", "off"):
        a.ctl("lsp", "w2", "indicate", "sf", state)
        z.expect("domain", "d2", active="protection")
    wait_for(lambda: sqlite3.connect(a.state_dir / "state.db").execute(
        "SELECT * FROM on_protection").fetchall(), "the path to be stored")
    crash(a)
    a.expect("domain", heard=True)
    for node in (a, z):
        node.expect("domain", "d2", active="protection")
    assert a.show("domain", "d2")["switchovers"] == 0


def test_indexes_are_assigned_once_and_kept(lone):
    lone.start()
    lone.stop()
    lone.config["domain"].reverse()
    lone.config["lsp"].reverse()
    lone.start()
    assert {row["name"]: row["index"] for row in lone.rows("show", "domain")} == {"d1": 1, "d2": 2}
    assert lone.show("lsp", "w1")["index"] == 1
    lone.config["domain"][0]["index"] = 1
    lone.write()
    lone.ctl("reload")
    crash(lone)
    assert {row["name"]: row["index"] for row in lone.rows("show", "domain")} == {"d1": 2, "d2": 1}
    lone.ctl("change", "domain", "d1", "index=7")
    lone.ctl("reload")
    crash(lone)
    assert lone.show("domain", "d1")["index"] == 7


def test_a_change_to_a_row_of_the_file_lasts_until_the_file_speaks(lone):
    lone.start()
    for name in ("d1", "d2"):
        lone.ctl("change", "domain", name, "mode=aps")
    lone.config["domain"][1]["revertive"] = False
    crash(lone)
    assert [row["mode"] for row in lone.rows("show", "domain")] == ["aps", "psc"]
    assert lone.ctl("reload") == "change domain d1: mode unset\n"
    crash(lone)
    assert lone.show("domain", "d1")["mode"] == "psc"


def test_a_stored_row_that_no_longer_fits_is_set_aside_and_kept(lone):
    lone.start()
    assert add_lsp(lone, 1).returncode == 0
    lone.config["service"][0]["in_label"] = 1001
    crash(lone)
    assert 'set aside from the store: lsp "x1"' in lone.output()
    assert lone.attempt("show", "lsp", "x1").returncode == 1
    lone.config["service"][0]["in_label"] = 16
    crash(lone)
    assert lone.show("lsp", "x1")["storage"] == "nonVolatile"


def test_killed_at_random_moments_it_keeps_every_acknowledged_change(lone):
    chance = random.Random(1)
    lone.start()
    lone.ctl("batch", text="add lsp a port=w in_label=16 out_label=16 cc_interval=off\n"
                           "add lsp b port=p in_label=17 out_label=17 cc_interval=off\n"
                           "add domain n0 working=a protection=b\n"
                           "add service s domain=n0 port=c vlan=9 in_label=18 out_label=18\n")
    added, name, changes, kills = set(), "n0", 0, 0
    while changes < 200 or kills < 15:
        killer = threading.Timer(chance.uniform(0, 0.15), lone.process.kill)
        killer.start()
        possible = {name}
        while True:  # a rename changes two rows
            changes += 1
            if changes % 2:
                done = add_lsp(lone, changes)
                added |= {f"x{changes}"} if done.returncode == 0 else set()
            else:
                done = lone.attempt("change", "domain", name, f"name=n{changes}")
                name = f"n{changes}" if done.returncode == 0 else name
                possible = {name, f"n{changes}"}
            if done.returncode != 0:
                break
        killer.join()
        kills += 1
        crash(lone)
        config = tomllib.loads(lone.ctl("config"))
        name = config["domain"][2]["name"]
        assert name in possible and config["service"][2]["domain"] == name
        stored = {row["name"]: row for row in config["lsp"] if row["name"][0] == "x"}
        assert added <= set(stored)
        assert all(row["out_label"] == 2000 + int(key[1:]) for key, row in stored.items())
    assert "set aside" not in lone.output()


def test_a_full_disk_refuses_the_change_and_stops_no_switching(lone, small_disk):
    lone.start()
    subprocess.run(["dd", "if=/dev/zero", f"of={small_disk}", "count=1000"], capture_output=True)
    done = add_lsp(lone, 1)
    assert done.returncode == 1 and "disk is full" in done.stderr
    assert lone.attempt("show", "lsp", "x1").returncode == 1
    crash(lone)
    lone.ctl("lsp", "w1", "indicate", "sf", "on")
    lone.expect("domain", "d1", active="protection")
    wait_for(lambda: "would not resume" in lone.output(), "the warning")
    lone.ctl("domain", "d2", "force")
    assert "d2: force has taken effect, but a restart would forget it" in lone.output()
    small_disk.unlink()
    wait_for(lambda: "in the store again" in lone.output(), "the command to be written")
    assert add_lsp(lone, 1).returncode == 0
    crash(lone)
    assert lone.show("domain", "d2")["command"] == "FS"


@pytest.mark.parametrize("harm, reason", [
    (lambda path: path.write_bytes(b"not a database" * 100), "not a database"),
    (lambda path: path.write_bytes(b""), "it is empty"),
    (lambda path: path.write_bytes(path.read_bytes()[:5000]), "malformed"),
    (lambda path: sqlite3.connect(path).execute("PRAGMA user_version = 99"), "newer release")])
def test_a_damaged_or_newer_store_is_reported_and_left_alone(lone, harm, reason):
    lone.start()
    add_lsp(lone, 1)
    lone.stop()
    store = lone.state_dir / "state.db"
    harm(store)
    before = store.read_bytes()
    done = subprocess.run(lone.namespace.command(PSCD, "--config", lone.file), text=True,
                          capture_output=True, timeout=60)
    assert done.returncode == 1 and str(store) in done.stderr and reason in done.stderr
    checked = subprocess.run([PSCD, "--check", "--config", lone.file], text=True,
                             capture_output=True, timeout=60)
    assert checked.returncode == 1 and reason in checked.stderr
    assert store.read_bytes() == before


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_a_user_who_may_not_read_the_store_can_check_the_file(lone, sandbox):
    lone.start()
    sandbox.folder.chmod(0o755)
    program = shutil.copy(PSCD, sandbox.folder)  # the build may be out of that user's reach
    for mode in (0o755, 0o700):
        lone.state_dir.chmod(mode)
        checked = subprocess.run([program, "--check", "--config", lone.file], text=True,
                                 capture_output=True, timeout=60, user=65534, group=65534)
        assert checked.returncode == 0 and "checked without it" in checked.stderr


def test_a_store_that_is_deleted_is_written_again_with_the_rows_set_aside(lone):
    lone.start()
    for n in (1, 2):
        assert add_lsp(lone, n).returncode == 0
    lone.ctl("domain", "d1", "force")
    lone.config["service"][0]["in_label"] = 1001
    crash(lone)
    shutil.move(lone.state_dir, lone.state_dir.with_suffix(".gone"))
    wait_for(lambda: "was deleted while in use" in lone.output(), "the warning")
    lone.config["service"][0]["in_label"] = 16
    crash(lone)
    assert {"x1", "x2"} <= {row["name"] for row in lone.rows("show", "lsp")}
    assert lone.show("domain", "d1")["command"] == "FS"


def test_commands_survive_a_kill_right_after_the_reply(lone, managed):
    lone.config["domain"][1]["mode"] = "aps"
    snmp = managed(lone)
    command_of = f"{LPS}.1.2.1.13"
    snmp.set((f"{command_of}.1", "i", 3))
    lone.ctl("batch", text="domain d2 force\ndomain d2 freeze\n")
    crash(lone)
    assert [(row["command"], row["frozen"], row["active"], row["switchovers"])
            for row in lone.rows("show", "domain")] == [("LO", False, "working", 0),
                                                        ("FS", True, "protection", 0)]
    assert "domain d1: operator command lockout given again" in lone.output()
    snmp.wait_ready()
    assert [snmp.get(f"{command_of}.{index}") for index in (1, 2)] == ["3", "8"]


@pytest.mark.any_links
def test_a_command_that_the_far_end_cancels_leaves_the_store(network, rows):
    a, z = (network.node(end, rows(2, {"cc_interval": "off"})) for end in ENDS)
    for node in (a, z):
        node.start()
    a.ctl("batch", text="domain d1 force\ndomain d2 force\n")
    z.ctl("domain", "d1", "lockout")
    wait_for(lambda: sqlite3.connect(a.state_dir / "state.db").execute(
        "SELECT domain FROM commands").fetchall() == [("d2",)], "the command to leave the store")


def test_the_state_dir_is_locked_again_after_its_lock_is_removed(lone):
    lone.start()
    lock = lone.state_dir / "lock"
    lock.unlink()

    def is_held():
        inode = lock.exists() and lock.stat().st_ino
        return inode and f":{inode} " in Path("/proc/locks").read_text()

    wait_for(is_held, "a new lock")
