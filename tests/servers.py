"""Real server processes on loopback, for tests and benchmarks."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass

import httpx
import psutil

COMMAND = (sys.executable, "-m", "largeclaims_service")

# One for all probes, because each new client reads every TLS certificate.
_PROBE = httpx.Client(trust_env=False, limits=httpx.Limits(max_keepalive_connections=0))


@dataclass
class Server:
    url: str
    process: subprocess.Popen

    @property
    def workers(self):
        """The job workers that it has started."""
        return [one for one in self._children() if "worker" in one.cmdline()]

    @property
    def template(self):
        """The process from which those of the calls are forked."""
        (found,) = (one for one in self._children() if one not in self.workers)
        return found

    def _children(self):
        children = psutil.Process(self.process.pid).children()
        return [one for one in children if one.status() != psutil.STATUS_ZOMBIE]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=90):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return found


def environment(**settings):
    """This process's environment, with these settings and no others."""
    kept = {name: value for name, value in os.environ.items() if "LARGECLAIMS_" not in name}
    return kept | {f"LARGECLAIMS_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def serving(data_dir, *flags, port=None, **settings):
    """`largeclaims serve`, ready for requests. Its output goes to server.log in the folder."""
    port = port or free_port()
    with (data_dir / "server.log").open("a") as log:
        process = subprocess.Popen(
            [*COMMAND, "serve", "--port", str(port), "--data-dir", str(data_dir), *flags],
            env=environment(**{"workers": 0} | settings),
            stdout=log,
            stderr=log,
        )
    server = Server(f"http://127.0.0.1:{port}", process)

    def is_ready():
        assert process.poll() is None, (data_dir / "server.log").read_text()
        try:
            return _PROBE.get(f"{server.url}/ready").is_success
        except httpx.TransportError:
            return False

    try:
        wait_for(is_ready)
        yield server
    finally:
        process.terminate()
        process.wait(30)
