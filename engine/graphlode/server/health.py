"""Whether a running server's database is up. Neo4j says "Started." even if it is not."""

import neo4j
from neo4j import exceptions as driver_errors

from graphlode.server.launch import DATABASE


def database_is_up(uri: str, username: str, password: str) -> bool:
    try:
        with (
            neo4j.GraphDatabase.driver(
                uri, auth=(username, password), connection_timeout=15, telemetry_disabled=True
            ) as driver,
            driver.session(database=DATABASE) as session,
        ):
            session.run("RETURN 1").consume()
    except driver_errors.AuthError:  # the user has changed the password, so we cannot tell
        return True
    except (driver_errors.Neo4jError, driver_errors.DriverError, OSError):
        return False
    return True
