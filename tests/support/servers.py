"""Real `prefolio serve` processes on loopback."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import httpx2
import psutil

from prefolio_service.services.operations.installation import prepared_db
from prefolio_service.settings import Settings
from tests.support.clients import credentials

PROGRAM = (sys.executable, "-m", "prefolio_service")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.02)


def spawned_by(pid=None):
    """A supervisor's workers, or a worker's pool."""
    children = psutil.Process(pid).children()
    running = [each for each in children if each.status() != psutil.STATUS_ZOMBIE]
    return [each for each in running if "spawn_main" in " ".join(each.cmdline())]


def is_gone(process):
    """Linux calls it a zombie once its first thread ends, and tells its parent after the last."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
    except psutil.NoSuchProcess:
        return True


class Server:
    """A context manager. Keyword arguments are settings, such as `invitation_only=1`."""

    def __init__(self, database_url, *arguments, program=PROGRAM, **settings):
        self.database_url = database_url
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [*program, "serve", "--port", str(self.port), *arguments]
        settings["database_url"] = database_url
        self.environment = os.environ | {
            f"PREFOLIO_{name.upper()}": str(value) for name, value in settings.items()
        }
        self._log = tempfile.NamedTemporaryFile(suffix=".log")  # noqa: SIM115

    def launch(self):
        self.process = subprocess.Popen(
            self.command, env=self.environment, stdout=self._log, stderr=subprocess.STDOUT
        )

    def wait_until_ready(self, seconds=180):
        deadline = time.monotonic() + seconds
        with self.client() as client:
            while time.monotonic() < deadline and self.process.poll() is None:
                with suppress(httpx2.TransportError):
                    if client.get("/healthz").is_success:
                        return
                time.sleep(0.05)
        self.stop()
        raise RuntimeError(f"The server did not start:\n{self.output()}")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            raise

    def output(self):
        with open(self._log.name, encoding="utf-8") as log:  # noqa: PTH123
            return log.read()

    def credentials(self, email="owner@example.com", admin=True):
        """An API key and a login cookie."""
        with prepared_db(Settings(database_url=self.database_url)) as db:
            return credentials(db, email, admin)

    def client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx2.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)

    def __enter__(self):
        self.launch()
        self.wait_until_ready()
        return self

    def __exit__(self, *_exception):
        self.stop()
        self._log.close()
