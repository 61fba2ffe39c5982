"""Attachments that are kept on this machine, for a database that may only be read."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from graphlode.errors import InputError
from graphlode.resources import home_folder
from graphlode.store.connection import Connection


def read_local(connection: Connection) -> Iterator[dict[str, Any]]:
    for path in sorted(_folder(connection).glob("*.json")):
        try:
            yield json.loads(path.read_text(encoding="utf-8")) | {"local": True}
        except (OSError, ValueError):
            raise InputError(f"{path} is damaged. Delete it, and attach again.") from None


def write_local(connection: Connection, properties: dict[str, Any]) -> None:
    path = _file(connection, properties["name"])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".draft").write_text(json.dumps(properties), encoding="utf-8")
        path.with_suffix(".draft").replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Set GRAPHLODE_HOME.") from None


def drop_local(connection: Connection, name: str) -> None:
    _file(connection, name).unlink(missing_ok=True)


def _folder(connection: Connection) -> Path:
    return home_folder() / "attached" / _digest(f"{connection.address}/{connection.database}")


def _file(connection: Connection, name: str) -> Path:
    return _folder(connection) / f"{_digest(name)}.json"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
