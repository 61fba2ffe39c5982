"""Backing up a stopped server's database, and putting another in its place.

The work is done in the folder `unfinished`. Whoever next holds the server's lock and finds that
folder clears it away, after finishing any exchange of databases that had begun.
"""

import shutil
from pathlib import Path

from graphlode.errors import InputError
from graphlode.limits.disk import Disk
from graphlode.server.launch import DATABASE, run_admin, write_private
from graphlode.server.repair import new_kept_folder

_PARTS = ("databases", "transactions")
"""The folders of Neo4j's `data` that have a part of each database: its store, and its log."""
_DRAFT, _KEPT = "draft.path", "kept.path"
"""Files that hold a path: of a backup's draft, and of the folder for the outgoing database."""


def workshop(folder: Path) -> Path:
    """It is laid out as a graphlode home, so that a server can be tried in it."""
    return folder / "unfinished"


def write_backup(folder: Path, jars: list[Path], path: Path) -> str | None:
    """As `neo4j-admin database dump` writes it, whole or not at all. Returns what went wrong."""
    draft = path.with_name(f".{path.name}.unfinished")
    _note(folder, _DRAFT, draft)
    draft.touch(mode=0o600)
    with draft.open("wb") as file:
        cause = run_admin(folder, jars, f"database dump {DATABASE} --to-stdout", stdout=file)
    if not cause:
        draft.replace(path)
    return cause


def unpack(folder: Path, jars: list[Path], backup: Path) -> None:
    """Into the workshop, from a dump or from a folder in `kept`; and in today's store format."""
    trial = workshop(folder) / "neo4j"
    (trial / "conf").mkdir(parents=True)
    (trial / "conf" / "neo4j.conf").touch()
    if backup.is_dir():
        _copy_kept(backup, trial / "data")
        return
    with backup.open("rb") as dump:
        cause = run_admin(trial, jars, f"database load {DATABASE} --from-stdin", stdin=dump)
    migrate = f"database migrate {DATABASE} --force-btree-indexes-to-range"  # 5 has no B-trees
    if cause := cause or run_admin(trial, jars, migrate):
        raise InputError(
            f"Neo4j cannot read {backup} ({cause}). Nothing was changed.{Disk(folder).if_full()}"
        )


def _copy_kept(kept: Path, data: Path) -> None:
    if not (kept / "databases" / DATABASE).is_dir():
        is_a_log = (kept / "transactions").is_dir()
        has = "only the damaged log from before a repair" if is_a_log else "no database"
        raise InputError(f"{kept} has {has}. Name a dump, or a `before-restore` folder.")
    for part in _PARTS:
        if (kept / part / DATABASE).exists():
            shutil.copytree(kept / part / DATABASE, data / part / DATABASE)


def swap_in(folder: Path) -> Path:
    """Put the workshop's database in place. Return the folder that the present one goes to."""
    _note(folder, _KEPT, kept := new_kept_folder(folder, "before-restore"))
    _finish_swap(folder, kept)
    return kept


def clear_workshop(folder: Path) -> None:
    if (noted := workshop(folder) / _KEPT).exists():
        _finish_swap(folder, Path(noted.read_text(encoding="utf-8")))
    if (noted := workshop(folder) / _DRAFT).exists():
        Path(noted.read_text(encoding="utf-8")).unlink(missing_ok=True)
    shutil.rmtree(workshop(folder))


def _finish_swap(folder: Path, kept: Path) -> None:
    """It can be done again from any point."""
    for part in _PARTS:
        new = workshop(folder) / "neo4j" / "data" / part / DATABASE
        live = folder / "data" / part / DATABASE
        for source, target in ((live, kept / part / DATABASE), (new, live)) if new.exists() else ():
            if source.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                source.rename(target)


def _note(folder: Path, what: str, path: Path) -> None:
    workshop(folder).mkdir(exist_ok=True)
    write_private(workshop(folder) / what, str(path))
