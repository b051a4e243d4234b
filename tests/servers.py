"""Real servers and workers on loopback, for tests and benchmarks."""

import json
import socket
import time
from contextlib import contextmanager
from dataclasses import dataclass

import httpx
import psutil

from tests.processes import forked, is_alive

# One for all probes, because each new client reads every TLS certificate.
_PROBE = httpx.Client(trust_env=False, limits=httpx.Limits(max_keepalive_connections=0))


@dataclass
class Server:
    url: str
    process: psutil.Process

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
        return [one for one in self.process.children() if is_alive(one)]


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


@contextmanager
def serving(data_dir, *flags, port=None, launch=forked, **settings):
    """`largeclaims serve`, ready for requests. Its output goes to server.log in the folder."""
    port, log = port or free_port(), data_dir / "server.log"
    arguments = ["serve", "--port", str(port), "--data-dir", str(data_dir), *flags]
    with launch(arguments, {"workers": 0} | settings, log) as process:
        server = Server(f"http://127.0.0.1:{port}", process)

        def is_ready():
            assert is_alive(process), log.read_text()
            try:
                return _PROBE.get(f"{server.url}/ready").is_success
            except httpx.TransportError:
                return False

        wait_for(is_ready)
        yield server


def worker(folder, **settings):
    """`largeclaims worker`, apart from any server. Its output goes to server.log in the folder."""
    return forked(["worker"], {"data_dir": folder} | settings, folder / "server.log")


def logged(folder):
    """The whole lines of server.log so far."""
    log = folder / "server.log"
    lines = log.read_text().splitlines(keepends=True) if log.exists() else []
    return [json.loads(line) for line in lines if line[-1] == "\n"]


def events(folder, name):
    return [line for line in logged(folder) if line["event"] == name]
