"""Fetching Neo4j's jars from Maven Central, against a lock file of SHA-256 sums."""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from graphlode.errors import DatabaseError
from graphlode.progress import Progress
from graphlode.wording import counted

_MAVEN_CENTRAL = "https://repo.maven.apache.org/maven2"
_RETRIES = 2
_DOWNLOADS_AT_ONCE = 8


class Jar(NamedTuple):
    sha256: str
    group: str
    artifact: str
    version: str
    classifier: str = ""

    @property
    def filename(self) -> str:
        return "-".join(filter(None, (self.artifact, self.version, self.classifier))) + ".jar"

    def url(self, repository: str) -> str:
        folders = [*self.group.split("."), self.artifact, self.version]
        return "/".join([repository.rstrip("/"), *folders, self.filename])


def locked_jars(name: str = "neo4j") -> list[Jar]:
    lines = Path(__file__).with_name(f"{name}.lock").read_text(encoding="utf-8").splitlines()
    return [Jar(*line.replace(" ", ":").split(":")) for line in lines if not line.startswith("#")]


def fetch_jars(jars: list[Jar], folder: Path, progress: Progress) -> list[Path]:
    """The paths of the jars in `folder`, after fetching those that are missing or damaged."""
    paths = [folder / jar.filename for jar in jars]
    if all(map(_intact, jars, paths)):  # so the folder may be read-only
        return paths
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "fetch.lock"):
        if wanted := [jar for jar in jars if not _intact(jar, folder / jar.filename)]:
            progress.note(f"Fetching Neo4j Community ({counted(len(wanted), 'jar')}) to {folder}")
            _download(wanted, folder, progress)
    return paths


def _intact(jar: Jar, path: Path) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == jar.sha256


def _download(jars: list[Jar], folder: Path, progress: Progress) -> None:
    import pooch  # slow to import, and needed only once
    import requests

    repository = os.environ.get("GRAPHLODE_MAVEN_MIRROR") or _MAVEN_CENTRAL
    pooch.get_logger().setLevel("WARNING")
    files = pooch.Pooch(
        folder,
        base_url="",
        registry={jar.filename: jar.sha256 for jar in jars},
        urls={jar.filename: jar.url(repository) for jar in jars},
        retry_if_failed=_RETRIES,
    )

    def save(url: str, temporary: str, _: object) -> None:
        """pooch's own downloader connects anew for each jar, which takes longer than the jar."""
        response = session.get(url, timeout=60)
        response.raise_for_status()
        Path(temporary).unlink()  # it is private to us, and users may share the folder
        Path(temporary).write_bytes(response.content)

    def fetch(jar: Jar) -> None:
        try:
            files.fetch(jar.filename, downloader=save)
            return
        except requests.HTTPError as error:
            cause = f"the repository did not serve it (HTTP {error.response.status_code})"
        except OSError as error:
            cause = f"the download failed ({type(error).__name__})"
        except ValueError:
            cause = "its SHA-256 is not the one in the lock file"
        raise DatabaseError(
            f"Could not fetch {jar.filename}: {cause}. Run the command again to go on, name a "
            "Maven mirror in GRAPHLODE_MAVEN_MIRROR, or set NEO4J_URI to use your own server."
        )

    with (
        requests.Session() as session,
        progress.task("Fetching Neo4j", len(jars)) as advance,
        ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as pool,
    ):
        try:
            for done in as_completed([pool.submit(fetch, jar) for jar in jars]):
                done.result()
                advance(1)
        finally:
            pool.shutdown(cancel_futures=True)
