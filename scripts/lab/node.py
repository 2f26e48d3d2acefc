"""One pscd, driven through pscctl."""

from __future__ import annotations

import json
import os
import signal
import subprocess
from pathlib import Path
from typing import Any

from lab.sandbox import BUILD, Namespace, Sandbox, require_namespaces, stop, wait_for

PSCD = Path(os.environ.get("PSCD_DAEMON", BUILD / "apps/pscd"))
PSCCTL = BUILD / "apps/pscctl"

Row = dict[str, Any]


def to_toml(config: Row) -> str:
    lines = []
    for section, content in config.items():
        many = isinstance(content, list)
        for row in content if many else [content]:
            lines.append(f"[[{section}]]" if many else f"[{section}]")
            lines += [f"{key} = {json.dumps(value, ensure_ascii=False)}"
                      for key, value in row.items() if value is not None]
    return "\n".join(lines) + "\n"


class Node:
    def __init__(self, sandbox: Sandbox, name: str, namespace: Namespace, config: Row) -> None:
        self.sandbox = sandbox
        self.name = name
        self.namespace = namespace
        self.file = sandbox.folder / f"{name}.toml"
        self.socket = sandbox.folder / f"{name}.sock"
        self.state_dir = sandbox.folder / f"{name}.state"
        self.config: Row = {
            "node": {"name": name, "id": "192.0.2.1" if name == "a" else "192.0.2.2",
                     "socket": str(self.socket), "state_dir": str(self.state_dir)},
            **config}
        self.daemon = PSCD
        self.launcher: list[str] = []  # words to put in front of the daemon
        self.process: subprocess.Popen[str] | None = None

    def write(self) -> None:
        self.file.write_text(to_toml(self.config))

    def launch(self) -> None:
        """Starts the daemon on the file as last written, and does not wait for it."""
        if any(section.startswith(("lmp", "ldp")) for section in self.config):
            require_namespaces()  # or its Hellos would go out on the machine's own network
        self.process = self.sandbox.start(
            self.namespace.command(*self.launcher, self.daemon, "--config", self.file),
            f"{self.name}.log")

    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def wait_ready(self) -> None:
        def answers() -> bool:
            if not self.running():
                raise RuntimeError(f"node {self.name} did not start:\n{self.output()}")
            return self.attempt("show", "core").returncode == 0

        wait_for(answers, f"node {self.name} to start", 120)

    def start(self) -> None:
        self.write()
        self.launch()
        self.wait_ready()

    def stop(self) -> int:
        process, self.process = self.process, None
        return stop(process) if process else 0

    def kill(self) -> None:
        process, self.process = self.process, None
        if process:
            process.kill()
            process.wait()

    def pause(self) -> None:
        """Returns once the daemon has stopped running. SIGCONT lets it go on."""
        assert self.process
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)

    def resume(self) -> None:
        assert self.process
        self.process.send_signal(signal.SIGCONT)

    def memory(self, field: str) -> int:
        """Returns a field of the daemon's /proc status, such as VmRSS, in bytes."""
        assert self.process
        words = Path(f"/proc/{self.process.pid}/status").read_text().split()
        return int(words[words.index(field + ":") + 1]) << 10

    def output(self) -> str:
        return (self.sandbox.folder / f"{self.name}.log").read_text()

    def command(self, *words: str) -> list[str | Path]:
        return [PSCCTL, "--socket", self.socket, *words]

    def attempt(self, *words: str, text: str = "") -> subprocess.CompletedProcess[str]:
        return subprocess.run(self.command(*words), input=text, capture_output=True, text=True,
                              timeout=120)

    def ctl(self, *words: str, text: str = "") -> str:
        done = self.attempt(*words, text=text)
        if done.returncode != 0:
            raise RuntimeError(f"node {self.name}: {' '.join(words)}: {done.stderr.strip()}")
        return done.stdout

    def rows(self, *words: str) -> list[Row]:
        rows: list[Row] = json.loads(self.ctl("--json", *words))
        return rows

    def show(self, kind: str, name: str) -> Row:
        return self.rows("show", kind, name)[0]

    def expect(self, kind: str, name: str | None = None, seconds: float = 20,
               **fields: Any) -> None:
        """Waits until the named row, or every row of at least one, has these values."""
        wrong: list[Row] = []

        def holds() -> bool:
            rows = self.rows("show", kind, *([name] if name else []))
            wrong[:] = [row for row in rows
                        if any(row[key] != value for key, value in fields.items())]
            return bool(rows) and not wrong

        try:
            wait_for(holds, f"{fields} at node {self.name}", seconds)
        except TimeoutError as late:
            found = f"{len(wrong)} differ, such as {wrong[0]}" if wrong else "there is no row"
            raise TimeoutError(f"{late}; {found}") from None
