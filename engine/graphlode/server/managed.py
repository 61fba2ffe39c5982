"""Finding, starting and stopping the one server of a graphlode home."""

import os
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from filelock import FileLock

from graphlode.errors import DatabaseError
from graphlode.progress import Progress
from graphlode.resources import home_folder
from graphlode.server import launch
from graphlode.server.jars import fetch_jars, locked_jars
from graphlode.wording import counted

_SECONDS_TO_STOP = 60


@dataclass(frozen=True)
class Running:
    pid: int
    uri: str
    password: str = field(repr=False)
    username: str = "neo4j"
    browser: str | None = None


class ManagedServer:
    def __init__(self, home: Path | None = None) -> None:
        self.home = Path(home).expanduser().resolve() if home else home_folder()
        self._folder = self.home / "neo4j"
        self._pid_file = self._folder / "server.pid"
        self._port_file = self._folder / "server.port"
        self._browser_port_file = self._folder / "browser.port"
        self._password_file = self._folder / "password"

    def status(self) -> Running | None:
        process = self._process()
        return self._running(process) if process else None

    def start(self, progress: Progress) -> Running:
        """The running server, which is started first if need be."""
        with self._lock():
            process = self._started_process() or self._launch(self._jars(progress), progress)
            return self._running(process)

    def browse(self, progress: Progress, force: bool = False) -> Running:
        """Serve Neo4j Browser too. If that takes a restart, a server in use needs `force`."""
        with self._lock():
            process = self._started_process()
            if process and launch.serves_browser(process):
                return self._running(process)
            jars = self._jars(progress, browser=True)  # first, so that a failed fetch stops nothing
            heap = None
            if process:
                heap = launch.heap_of(process)
                _announce_restart(launch.open_connections(process), force, progress)
                _end(process)
            return self._running(self._launch(jars, progress, heap, browser=True))

    def stop(self) -> bool:
        """Stop the server, and say whether there was one."""
        with self._lock():
            process = self._process()
            if process:
                _end(process)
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

    def _jars(self, progress: Progress, browser: bool = False) -> list[Path]:
        folder = Path(os.environ.get("GRAPHLODE_JARS") or self.home / "jars")
        jars = locked_jars() + (locked_jars("browser") if browser else [])
        return fetch_jars(jars, folder.expanduser().resolve(), progress)

    def _launch(
        self, jars: list[Path], progress: Progress, heap: str | None = None, browser: bool = False
    ) -> psutil.Process:
        self._pid_file.unlink(missing_ok=True)
        progress.note(f"Starting Neo4j in {self.home}")
        port = _choose_port(self._port_file)
        browser_port = _choose_port(self._browser_port_file, taken=port) if browser else None
        launch.configure(self._folder, port, browser_port)
        if not (self._folder / "data" / "databases" / "system").exists():
            launch.write_private(self._password_file, secrets.token_hex(16))
            launch.set_initial_password(self._folder, jars, self._password())
        heap = os.environ.get("GRAPHLODE_HEAP") or heap
        process = launch.spawn(self._folder, jars, heap, browser)
        self._await(process)
        progress.note(
            f"Neo4j is up at {self._running(process).uri} and stays up for later "
            "commands. Stop it with: graphlode server stop"
        )
        return process

    def _started_process(self) -> psutil.Process | None:
        process = self._process()
        if process and _number_in(self._pid_file) != process.pid:
            self._await(process)  # the command that started it ended before it was up
        return process

    def _await(self, process: psutil.Process) -> None:
        launch.wait_until_started(self._folder, process)
        self._pid_file.write_text(str(process.pid))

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
        uri, browser = f"bolt://{_address_in(self._port_file)}", None
        if launch.serves_browser(process):
            browser = f"http://{_address_in(self._browser_port_file)}/browser/"
        return Running(process.pid, uri, self._password(), browser=browser)

    def _password(self) -> str:
        try:
            return self._password_file.read_text().strip()
        except OSError as error:
            raise DatabaseError(
                f"Cannot read the database's password in {self._password_file}: {error.strerror}."
            ) from None


def _announce_restart(connections: int, force: bool, progress: Progress) -> None:
    # Connections, not transactions: a run that mines in memory has none open until it saves.
    in_use = counted(connections, "open connection")
    if connections and not force:
        raise DatabaseError(
            f"Neo4j must restart to serve the Browser, but it is in use ({in_use}). Let that work "
            "finish and close it, or add --force to roll back any running transactions."
        )
    cost = f" That ends {in_use} and rolls back any running transactions." if connections else ""
    progress.note(f"Restarting Neo4j to serve the Browser.{cost}")


def _end(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        process.terminate()
    deadline = time.monotonic() + _SECONDS_TO_STOP
    while launch.alive(process):
        if time.monotonic() > deadline:
            raise DatabaseError(f"Neo4j (pid {process.pid}) is still shutting down.")
        time.sleep(0.1)


def _choose_port(path: Path, taken: int | None = None) -> int:
    """The port of the last start if it is free, so that the address stays the same."""
    port = launch.free_port(_number_in(path), taken)
    path.write_text(str(port))
    return port


def _address_in(path: Path) -> str:
    port = _number_in(path)
    if port is None:
        raise DatabaseError(f"{path} is damaged. Run: graphlode server stop")
    return f"127.0.0.1:{port}"


def _number_in(path: Path) -> int | None:
    try:
        return int(path.read_text())
    except (OSError, ValueError):
        return None
