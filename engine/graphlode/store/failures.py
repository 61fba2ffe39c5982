"""What to tell the user when Neo4j cannot be reached, or refuses: one line, with the true cause."""

from __future__ import annotations

import ssl
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import urlsplit

from graphlode.errors import DatabaseError, InputError
from graphlode.store.driver import neo4j

_DOWN = ("DatabaseUnavailable", "TransactionLogError")


class ConnectionLostError(DatabaseError):
    """Whether the last transaction was committed is not known."""


def check_address(uri: str) -> None:
    scheme = uri.partition("://")[0].lower()
    if scheme in ("http", "https"):
        host = "host"
        with suppress(ValueError):
            host = urlsplit(uri).hostname or host
        bolt = "bolt+s" if scheme == "https" else "bolt"
        raise InputError(
            f"An {scheme}:// address is that of Neo4j Browser's page. graphlode needs the Bolt "
            f"address, which the Browser shows when it connects: usually {bolt}://{host}:7687."
        )


def unreachable(address: str, error: BaseException) -> str:
    """Why a first connection failed."""
    causes = list(_causes(error))
    said = " ".join(map(str, causes))
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"The TLS certificate of Neo4j at {address} is not trusted: "
                f"{cause.verify_message}. To accept a self-signed one, write +ssc in place of +s."
            )
    if "encrypted connection" in said or any(isinstance(c, ssl.SSLError) for c in causes):
        return (
            f"Something answers at {address}, but the TLS handshake failed. "
            "If that server has no TLS, leave +s or +ssc out of the address."
        )
    if "looks like HTTP" in said:
        return f"{address} is an HTTP port. graphlode needs the Bolt port, which is usually 7687."
    if "Bolt protocol" in said or isinstance(error, neo4j.exceptions.ConfigurationError):
        return f"Neo4j at {address} is too old; graphlode needs 5.26 or later."
    if "handshake response" in said:
        return (
            f"Something answers at {address}, but it hung up. It may still be starting, or need "
            "TLS: then write bolt+s:// or neo4j+s://."
        )
    return f"Cannot reach Neo4j at {address}. Is it running, and is the address right?"


def _causes(error: BaseException) -> Iterator[BaseException]:
    yield error
    if isinstance(error, BaseExceptionGroup):
        for member in error.exceptions:
            yield from _causes(member)
    if cause := error.__cause__:
        yield from _causes(cause)


def is_down(error: neo4j.exceptions.Neo4jError) -> bool:
    """Whether the server answers, but its database did not start or has had to stop."""
    return (error.code or "").endswith(_DOWN) or "critical error" in (error.message or "")


def complaint(error: neo4j.exceptions.Neo4jError) -> str:
    """The rest of a sentence that begins with the server."""
    code, message = error.code or "", " ".join((error.message or "").split())
    if code.endswith("Security.Forbidden") and message.startswith("Creating new"):
        return (
            "does not let this account create new labels, types or property names, as the `editor` "
            f"role may not. Pass --no-save, or use the `publisher` role. It says: {message}"
        )
    if code.endswith("Security.Forbidden"):
        return f"does not allow that. Pass --no-save, or use another account. It says: {message}"
    if "ReadOnly" in code or code.endswith("Cluster.NotALeader"):
        return "lets you only read. Pass --no-save, or use an account that may write."
    if "OutOfMemory" in code or "MemoryLimit" in code:
        return (
            "ran out of memory. Give it more (GRAPHLODE_HEAP, for the managed server), "
            "or ask for less at once: fewer --workers, or --matcher memory."
        )
    if "No space left" in message or code.endswith("TransactionLogError"):
        return f"could not write to its disk, which is probably full. It says: {message}"
    return f"says: {message}"
