"""A real PostgreSQL of a test's own, from the server programs that the system has installed."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg

from tests.shared import unavailable

# PostgreSQL refuses to run as root.
USER = {"user": "nobody"} if os.geteuid() == 0 else {}


def programs():
    """The folder of initdb. Debian keeps it off the PATH."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    if not any(found):
        unavailable("PostgreSQL's server programs are not installed")
    return Path(found[0]).parent


@dataclass
class PostgreSQL:
    """It listens on a socket in its folder, and on no port."""

    folder: Path

    @property
    def url(self):
        return f"postgresql://postgres@/postgres?host={self.folder}"

    @property
    def pid(self):
        return int((self.folder / "data" / "postmaster.pid").read_text().split()[0])

    def run(self, program, *arguments, check=True):
        command = [programs() / program, "--pgdata", self.folder / "data", *arguments]
        subprocess.run(command, cwd=self.folder, capture_output=True, check=check, **USER)

    def start(self):
        options = f"-c listen_addresses= -c fsync=off -k {self.folder}"
        self.run("pg_ctl", "start", "--log", self.folder / "log", "--options", options)

    def stop(self):
        self.run("pg_ctl", "stop", "--mode", "fast")

    def require_password(self, password):
        with psycopg.connect(self.url) as connection:
            connection.execute(f"ALTER ROLE postgres PASSWORD '{password}'")
        (self.folder / "data" / "pg_hba.conf").write_text("local all all scram-sha-256\n")
        self.stop()
        self.start()


@contextmanager
def _folder():
    with tempfile.TemporaryDirectory() as folder:  # Its user cannot enter pytest's folders.
        if USER:
            shutil.chown(folder, **USER)
        yield Path(folder)


@contextmanager
def empty_cluster():
    """The files of a new server. Copying them is far quicker than making them again."""
    with _folder() as folder:
        options = "--username=postgres", "--encoding=UTF8", "--locale=C", "--no-sync"
        PostgreSQL(folder).run("initdb", *options)
        yield folder / "data"


@contextmanager
def postgresql(cluster):
    with _folder() as folder:
        subprocess.run(["cp", "-Rp", cluster, folder / "data"], check=True, **USER)
        server = PostgreSQL(folder)
        server.start()
        try:
            yield server
        finally:
            server.run("pg_ctl", "stop", "--mode", "immediate", check=False)
