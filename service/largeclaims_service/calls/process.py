"""The processes in which calls are computed, and the template from which they are forked.

The template holds the imported code. A fork of it starts in milliseconds and shares that memory.
Each fork talks to the server over a socket of its own, so its death disturbs no other.

A message is a pickle after its length. Only the server and its own processes exchange them.
"""

import gc
import os
import pickle
import select
import signal
import socket
import struct
import sys
import threading
from contextlib import suppress
from typing import Any, NoReturn

from largeclaims_service import allocator, logs
from largeclaims_service.calls import tasks  # noqa: F401  # So that every fork has them.
from largeclaims_service.calls.task import Surroundings, perform
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import open_database

LENGTH = struct.Struct("!Q")


def framed(message: object) -> bytes:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(content)) + content


def fork_on_demand(control: socket.socket) -> NoReturn:
    """Be the template: fork a process for each socket that arrives, until `control` closes."""
    try:
        os.setsid()  # Ctrl-C must not end the calls before the server has let them finish.
        gc.freeze()  # A collection in a fork would write to every shared page.
        gc.enable()
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # So the system clears up the forks that end.
        while descriptors := socket.recv_fds(control, 1, 1)[1]:
            with socket.socket(fileno=descriptors[0]) as server, suppress(OSError):
                if os.fork() == 0:
                    control.close()
                    _serve(server)
    finally:
        os._exit(0)


def _serve(server: socket.socket) -> NoReturn:
    """Perform the tasks that arrive, one after another."""

    def receive() -> Any:
        (length,) = LENGTH.unpack(stream.read(LENGTH.size))
        return pickle.loads(stream.read(length))

    def reserve(size: int) -> None:
        server.sendall(framed(size))
        receive()

    try:
        os.setpgid(0, 0)  # So that what it starts, such as a workbook's reader, ends with it.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        threading.Thread(target=_end_with, args=(server,), daemon=True).start()
        stream = server.makefile("rb")
        server.sendall(framed(os.getpid()))
        settings: Settings = receive()
        surroundings = Surroundings(settings, open_database(settings, migrate=False), reserve)
        while True:
            request_id, task, arguments = receive()
            logs.request_id.set(request_id)
            server.sendall(framed(perform(task, surroundings, arguments)))
    finally:
        os._exit(0)


def _end_with(server: socket.socket) -> None:
    """Stop computing when the server closes the socket, or dies."""
    poller = select.poll()
    poller.register(server, select.POLLHUP)
    poller.poll()
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    allocator.configure()
    logs.configure()
    fork_on_demand(socket.socket(fileno=sys.stdin.fileno()))
