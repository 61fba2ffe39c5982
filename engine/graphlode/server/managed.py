"""Finding, starting and stopping the one server of a graphlode home."""

import os
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs
import psutil
from filelock import FileLock

from graphlode.errors import DatabaseError
from graphlode.progress import Progress
from graphlode.server import launch
from graphlode.server.jars import fetch_jars, locked_jars

_SECONDS_TO_STOP = 60


@dataclass(frozen=True)
class Running:
    pid: int
    uri: str
    password: str = field(repr=False)
    username: str = "neo4j"


class ManagedServer:
    def __init__(self, home: Path | None = None) -> None:
        default = os.environ.get("GRAPHLODE_HOME") or platformdirs.user_data_dir("graphlode", False)
        self.home = Path(home or default).expanduser().resolve()
        self._folder = self.home / "neo4j"
        self._pid_file = self._folder / "server.pid"
        self._port_file = self._folder / "server.port"
        self._password_file = self._folder / "password"

    def status(self) -> Running | None:
        process = self._process()
        return self._running(process) if process else None

    def start(self, progress: Progress) -> Running:
        """The running server, which is started first if need be."""
        with self._lock():
            process = self._process()
            if process is None:
                process = self._spawn(progress)
                launch.wait_until_started(self._folder, process)
                progress.note(
                    f"Neo4j is up at {self._running(process).uri} and stays up for later "
                    "commands. Stop it with: graphlode server stop"
                )
            elif _number_in(self._pid_file) != process.pid:  # its starter did not live to see it up
                launch.wait_until_started(self._folder, process)
            self._pid_file.write_text(str(process.pid))
            return self._running(process)

    def stop(self) -> bool:
        """Stop the server, and say whether there was one."""
        with self._lock():
            process = self._process()
            if process:
                with suppress(psutil.NoSuchProcess):
                    process.terminate()
                deadline = time.monotonic() + _SECONDS_TO_STOP
                while launch.alive(process):
                    if time.monotonic() > deadline:
                        raise DatabaseError(f"Neo4j (pid {process.pid}) is still shutting down.")
                    time.sleep(0.1)
            self._pid_file.unlink(missing_ok=True)
            return process is not None

    def _lock(self) -> FileLock:
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise DatabaseError(
                f"Cannot keep a database in {self.home}: {error.strerror}. "
                "Set GRAPHLODE_HOME to a folder that you can write to."
            ) from None
        return FileLock(self._folder / "server.lock")

    def _spawn(self, progress: Progress) -> psutil.Process:
        self._pid_file.unlink(missing_ok=True)
        jar_folder = Path(os.environ.get("GRAPHLODE_JARS") or self.home / "jars")
        jars = fetch_jars(locked_jars(), jar_folder.expanduser().resolve(), progress)
        progress.note(f"Starting Neo4j in {self.home}")
        port = launch.free_port(preferred=_number_in(self._port_file))
        self._port_file.write_text(str(port))
        launch.configure(self._folder, port)
        if not (self._folder / "data" / "databases" / "system").exists():
            launch.write_private(self._password_file, secrets.token_hex(16))
            launch.set_initial_password(self._folder, jars, self._password())
        return launch.spawn(self._folder, jars)

    def _process(self) -> psutil.Process | None:
        """Our server's process. The pid file is only a hint: it may be stale, or gone."""
        hint = _number_in(self._pid_file)
        if hint and (process := self._ours(hint)):
            return process
        return next(filter(None, map(self._ours, psutil.pids())), None)

    def _ours(self, pid: int) -> psutil.Process | None:
        with suppress(psutil.Error, ValueError, OverflowError):
            process = psutil.Process(pid)
            if {launch.ENTRY_POINT, f"--home-dir={self._folder}"} <= set(process.cmdline()):
                return process
        return None

    def _running(self, process: psutil.Process) -> Running:
        port = _number_in(self._port_file)
        if port is None:
            raise DatabaseError(f"{self._port_file} is damaged. Run: graphlode server stop")
        return Running(process.pid, f"bolt://127.0.0.1:{port}", self._password())

    def _password(self) -> str:
        try:
            return self._password_file.read_text().strip()
        except OSError as error:
            raise DatabaseError(
                f"Cannot read the database's password in {self._password_file}: {error.strerror}."
            ) from None


def _number_in(path: Path) -> int | None:
    try:
        return int(path.read_text())
    except (OSError, ValueError):
        return None
