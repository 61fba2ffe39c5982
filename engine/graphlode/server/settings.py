"""The user's own settings for the managed server, from `neo4j.conf` in graphlode's home."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

from graphlode.errors import InputError

# We must know where the server and its files are, and it must stay on loopback.
_FIXED = re.compile(
    r"server\.(directories\..*|.*(listen|advertised)_address|(bolt|https?)\.enabled)"
    r"|dbms\.(connectors?|directories)\..*|dbms\.default_listen_address|.*\.default_database"
)
# Neo4j's start script turns these into options for Java. The server itself ignores them.
_HEAP = re.compile(r"(?:server|dbms)\.memory\.heap\.(initial|max)_size")
_JAVA_OPTION = re.compile(r"(server|dbms)\.jvm\.additional")
_GC_LOG = re.compile(r"(server|dbms)\.logs\.gc\..*")
_SIZE = re.compile(r"(\d+) ?(?:([kmg])i?)?b?", re.IGNORECASE)


class Settings(NamedTuple):
    of_neo4j: dict[str, str]
    java_options: list[str]


def read_settings(path: Path) -> Settings:
    """From lines of `name=value`."""
    settings = Settings({}, [])
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line and not line.startswith("#"):
            try:
                _add(settings, line)
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {error}.") from None
    return settings


def _add(settings: Settings, line: str) -> None:
    name, equals, value = map(str.strip, line.partition("="))
    if not equals or not re.fullmatch(r"[\w.-]+", name):
        raise ValueError("a setting must be name=value")
    if _FIXED.fullmatch(name):
        raise ValueError(f"graphlode sets {name} itself")
    if _GC_LOG.fullmatch(name):
        raise ValueError(f"{name} has no effect here. Write server.jvm.additional=-Xlog:gc:FILE")
    if _JAVA_OPTION.fullmatch(name):
        options = shlex.split(value.replace("\\", "\\\\"))
        if not all(option.startswith("-") for option in options):
            raise ValueError("an option for Java starts with -")
        settings.java_options.extend(options)
        return
    if heap := _HEAP.fullmatch(name):
        if not (size := _SIZE.fullmatch(value)):
            raise ValueError("a heap's size is a whole number with a unit, such as 512m or 8g")
        flag = "-Xmx" if heap[1] == "max" else "-Xms"
        settings.java_options.append(f"{flag}{size[1]}{size[2] or ''}")
    settings.of_neo4j[name] = value
