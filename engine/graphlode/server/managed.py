"""Finding, starting, stopping, repairing and restoring the one server of a graphlode home."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from filelock import FileLock

from graphlode.errors import DatabaseError, InputError
from graphlode.limits.disk import Disk
from graphlode.progress import Progress
from graphlode.resources import home_folder
from graphlode.server import background, backups, launch, repair
from graphlode.server.jars import fetch_jars, locked_jars
from graphlode.server.settings import read_settings
from graphlode.wording import counted

_CUT_DAMAGED_LOG = {"internal.dbms.tx_log.fail_on_corrupted_log_files": "false"}


@dataclass(frozen=True)
class Running:
    pid: int
    uri: str
    password: str = field(repr=False)
    username: str = "neo4j"
    browser: str | None = None

    def database_is_up(self) -> bool:
        """Neo4j says "Started." even if its database is down."""
        from neo4j import GraphDatabase, exceptions  # slow to import

        auth = self.username, self.password
        try:
            with (
                GraphDatabase.driver(
                    self.uri, auth=auth, connection_timeout=15, telemetry_disabled=True
                ) as driver,
                driver.session(database=launch.DATABASE) as session,
            ):
                session.run("RETURN 1").consume()
        except exceptions.AuthError:  # the user has changed the password, so we cannot tell
            return True
        except (exceptions.Neo4jError, exceptions.DriverError, OSError):
            return False
        return True


class ManagedServer:
    def __init__(self, home: Path | None = None) -> None:
        self.home = Path(home).expanduser().resolve() if home else home_folder()
        self._folder = self.home / "neo4j"
        self._pid_file = self._folder / "server.pid"
        self._port_file = self._folder / "server.port"
        self._browser_port_file = self._folder / "browser.port"
        self._password_file = self._folder / "password"
        self._settings_file = self.home / "neo4j.conf"
        self.disk = Disk(self._folder)

    def is_at(self, uri: str) -> bool:
        """Whether this is its address, as `server env` gives it."""
        port = _number_in(self._port_file)
        here = uri.partition("://")[2] in (f"127.0.0.1:{port}", f"localhost:{port}")
        return here and self._process() is not None

    def status(self) -> Running | None:
        process = self._process()
        return self._running(process) if process else None

    def start(self, progress: Progress) -> Running:
        """The running server, which is started first if need be."""
        with self._lock():
            if process := self._started_process():
                return self._running(process)
            with background.compiling(self.home, progress):
                return self._announce(self._launch(self._jars(progress), progress), progress)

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
                _check_unused(process, "serve the Browser", force, progress)
                self._end(process)
            return self._announce(self._launch(jars, progress, heap, browser=True), progress)

    def stop(self) -> bool:
        """Stop the server, and say whether there was one."""
        with self._lock():
            background.end(self.home)
            process = self._process()
            if process:
                self._end(process)
            self._pid_file.unlink(missing_ok=True)
            return process is not None

    def require_database(self, running: Running) -> None:
        if not running.database_is_up():
            raise DatabaseError(
                f"Neo4j runs at {running.uri}, but its database is down.{self.disk.if_full()} "
                f"The cause is in {self._folder / 'logs' / 'debug.log'}. "
                "To bring it back, run: graphlode server repair"
            )

    def repair(self, progress: Progress) -> Path | None:
        """If the database is down, bring it up, and say where a copy of its log was kept."""
        with self._lock():
            jars, heap = self._jars(progress), None
            repair.require_room_for_repair(self._folder)
            with suppress(launch.EndedWhileStartingError):  # a damaged log can do that too
                process = self._started_process() or self._launch(jars, progress)
                if self._running(process).database_is_up():
                    return None
                heap = launch.heap_of(process)
                launch.end(self._folder, process, kill=True)
            kept = repair.keep_log(self._folder)
            progress.note(f"Cutting any damaged end off Neo4j's log. A whole copy is in {kept}")
            repair.cut_repeated_end(self._folder)
            # Only for this one start: at any other, damage must not pass unnoticed.
            process = self._launch(jars, progress, heap, cut_log=True)
            if not self._running(process).database_is_up():
                raise DatabaseError(
                    f"The database is still down. The cause is in {self._folder / 'logs'}. "
                    "If you have a backup, run: graphlode server restore FILE"
                )
            return kept

    def backup(self, path: Path, progress: Progress, force: bool = False) -> None:
        """Write the whole database to one file. A server that is running stops meanwhile."""
        if path.exists() or not path.parent.is_dir():
            problem = "it exists already" if path.exists() else "there is no such folder"
            raise InputError(f"Cannot write {path}: {problem}.")
        with self._lock():
            if not (self._folder / "data" / "databases" / launch.DATABASE).exists():
                raise InputError(f"There is no database in {self.home} yet.")
            with self._paused("make a backup", force, progress) as jars:
                if cause := backups.write_backup(self._folder, jars, path):
                    # After a crash, only a start and a clean stop make the store whole again.
                    self._start_and_stop(jars, progress)
                    cause = backups.write_backup(self._folder, jars, path)
                if cause:
                    raise DatabaseError(
                        f"Could not write the backup {path} ({cause}).{Disk(path.parent).if_full()}"
                    )

    def restore(self, path: Path, progress: Progress, force: bool = False) -> Path:
        """Put a backup in the database's place. Return the folder that keeps the present one."""
        if not path.exists():
            raise InputError(f"There is no file {path}.")
        with self._lock():
            jars = self._jars(progress)
            progress.note(f"Trying {path} on a server of its own.")
            backups.unpack(self._folder, jars, path)
            trial = ManagedServer(backups.workshop(self._folder))
            trial._settings_file = self._settings_file
            try:
                trial._start_and_stop(jars, Progress(visible=False))
            except DatabaseError:
                raise InputError(
                    f"The database in {path} does not start ({launch.last_fault(trial._folder)}). "
                    f"Nothing was changed.{self.disk.if_full()}"
                ) from None
            with self._paused("restore a backup", force, progress):
                return backups.swap_in(self._folder)

    def _start_and_stop(self, jars: list[Path], progress: Progress) -> None:
        process = self._launch(jars, progress)
        try:
            self.require_database(self._running(process))
        finally:
            self._end(process)

    @contextmanager
    def _paused(self, purpose: str, force: bool, progress: Progress) -> Iterator[list[Path]]:
        """Yield the jars, with the server stopped. If it was running, it then runs as before."""
        process = self._started_process()
        browser = bool(process and launch.serves_browser(process))
        jars = self._jars(progress, browser)
        if not process:
            yield jars
            return
        heap = launch.heap_of(process)
        _check_unused(process, purpose, force, progress)
        self._end(process)
        try:
            yield jars
        finally:
            process = self._launch(jars, progress, heap, browser)
        self._announce(process, progress)

    @contextmanager
    def _lock(self) -> Iterator[None]:
        """One command at a time may start or stop the server."""
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            held = FileLock(self._folder / "server.lock").acquire()
        except OSError as error:
            raise DatabaseError(
                f"Cannot keep a database in {self.home}: {error.strerror}. "
                "Set GRAPHLODE_HOME to a folder that you can write to."
            ) from None
        try:
            with held:
                self._clear_unfinished()
                try:
                    yield
                finally:
                    self._clear_unfinished()
        except OSError as error:
            place = error.filename or self.home
            raise DatabaseError(f"Cannot use {place}: {error.strerror or error}.") from None

    def _clear_unfinished(self) -> None:
        """What a backup or a restore has left, with any Java process that outlived it."""
        if (workshop := backups.workshop(self._folder)).exists():
            trial = workshop / "neo4j"
            marks = {*map(launch.admin_mark, (self._folder, trial)), f"--home-dir={trial}"}
            for process in psutil.process_iter(["cmdline"]):
                if marks.intersection(process.info["cmdline"] or ()):
                    launch.end(self._folder, process, kill=True)
            backups.clear_workshop(self._folder)

    def _jars(self, progress: Progress, browser: bool = False) -> list[Path]:
        folder = Path(os.environ.get("GRAPHLODE_JARS") or self.home / "jars")
        jars = locked_jars() + (locked_jars("browser") if browser else [])
        return fetch_jars(jars, folder.expanduser().resolve(), progress)

    def _launch(
        self,
        jars: list[Path],
        progress: Progress,
        heap: str | None = None,
        browser: bool = False,
        cut_log: bool = False,
    ) -> psutil.Process:
        more, java_options = read_settings(self._settings_file)
        if cut_log:
            more |= _CUT_DAMAGED_LOG
        self._pid_file.unlink(missing_ok=True)
        progress.note(f"Starting Neo4j in {self.home}")
        port = _choose_port(self._port_file)
        browser_port = _choose_port(self._browser_port_file, taken=port) if browser else None
        launch.configure(self._folder, port, browser_port, more)
        if not (self._folder / "data" / "databases" / "system").exists():
            launch.write_private(self._password_file, secrets.token_hex(16))
            launch.set_initial_password(self._folder, jars, self._password())
        if heap:  # of several heaps, Java takes the last
            java_options.insert(0, f"-Xmx{heap}")
        if chosen := os.environ.get("GRAPHLODE_HEAP"):
            java_options.append(f"-Xmx{chosen}")
        process = launch.spawn(self._folder, jars, java_options, browser)
        self._await(process)
        return process

    def _end(self, process: psutil.Process) -> None:
        """A server whose database is down is killed.

        After a failed commit, a clean shutdown writes a part of that commit to the log once more,
        and leaves it unreadable. A log that just breaks off is recovered at the next start.
        """
        is_down = False
        with suppress(DatabaseError):  # the port or the password is lost, so we cannot tell
            is_down = not self._running(process).database_is_up()
        launch.end(self._folder, process, kill=is_down)

    def _announce(self, process: psutil.Process, progress: Progress) -> Running:
        self.require_database(running := self._running(process))
        progress.note(
            f"Neo4j is up at {running.uri} and stays up for later commands. "
            "Stop it with: graphlode server stop"
        )
        return running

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


def _check_unused(process: psutil.Process, purpose: str, force: bool, progress: Progress) -> None:
    """Before a restart. Unless it is forced, refuse while anyone is connected."""
    # Connections, not transactions: a run that mines in memory has none open until it saves.
    connections = launch.open_connections(process)
    in_use = counted(connections, "open connection")
    if connections and not force:
        raise DatabaseError(
            f"Neo4j must restart to {purpose}, but it is in use ({in_use}). Let that work "
            "finish and close it, or add --force to roll back any running transactions."
        )
    cost = f" That ends {in_use} and rolls back any running transactions." if connections else ""
    progress.note(f"Restarting Neo4j to {purpose}.{cost}")


def _choose_port(path: Path, taken: int | None = None) -> int:
    """The port of the last start if it is free, so that the address stays the same."""
    port = launch.free_port(_number_in(path), taken)
    if port != _number_in(path):  # on a full disk, writing would only empty the file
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
