"""A real PostgreSQL server of the test's own."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import psycopg

from tests.support import eventually, free_port, peer


def _program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return debian[-1] if debian else peer(name)


class Postgres:
    def __init__(self, folder, *settings):
        self.port, self._folder, self._names = free_port(), folder, count()
        self._settings = [word for setting in settings for word in ("-c", setting)]
        # It refuses to run as root.
        self._how = {"cwd": folder, "user": "nobody" if os.geteuid() == 0 else None}
        if self._how["user"]:
            shutil.chown(folder, "nobody")
        options = ["-Ddata", "-Uwetwell", "--auth=trust", "--no-sync", "--locale=C", "-EUTF8"]
        subprocess.run([_program("initdb"), *options], check=True, capture_output=True, **self._how)
        self.process = None
        self.start()

    def url(self, name="postgres"):
        return f"postgresql://wetwell@127.0.0.1:{self.port}/{name}"

    def new_database(self):
        name = f"centre{next(self._names)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        eventually(self._answers, "PostgreSQL")

    def kill(self):
        """Every process at once, as a power cut would."""
        own = self.process.pid
        self.process.send_signal(signal.SIGSTOP)
        for pid in [*Path(f"/proc/{own}/task/{own}/children").read_text().split(), own]:
            with suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGKILL)
        self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def _answers(self):
        # After a kill, it gives up for as long as any of the old processes is left.
        if self.process is None or self.process.poll() is not None:
            options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
            with (self._folder / "log").open("ab") as log:
                command = [_program("postgres"), *options, *self._settings]
                self.process = subprocess.Popen(command, stdout=log, stderr=log, **self._how)
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False


@contextmanager
def running_postgres(*settings):
    with tempfile.TemporaryDirectory(prefix="wetwell-postgres-") as folder:
        server = Postgres(Path(folder), "dynamic_shared_memory_type=mmap", *settings)
        try:
            yield server
        finally:
            server.stop()
