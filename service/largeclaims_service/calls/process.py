"""The processes in which calls are computed, and the template from which they are forked.

The template imports the code once. A fork of it starts in milliseconds and shares that memory. Each
fork talks to the server over a socket of its own, so its death disturbs no other.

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
from largeclaims_service.settings import Settings

LENGTH = struct.Struct("!Q")


def framed(message: object) -> bytes:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(content)) + content


def main() -> None:
    """Fork a process for each socket that arrives on standard input, until that closes."""
    allocator.configure()
    logs.configure()
    import largeclaims_service.calls.tasks  # noqa: F401

    gc.freeze()  # A collection in a fork would write to every shared page.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # So the system clears up the forks that end.
    control = socket.socket(fileno=os.dup(sys.stdin.fileno()))
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        with socket.socket(fileno=descriptors[0]) as server, suppress(OSError):
            if os.fork() == 0:
                control.close()
                _serve(server)
    os._exit(0)


def _serve(server: socket.socket) -> NoReturn:
    """Perform the tasks that arrive, one after another."""
    from largeclaims_service.calls.task import Surroundings, perform
    from largeclaims_service.storage.database import open_database

    def receive() -> Any:
        (length,) = LENGTH.unpack(stream.read(LENGTH.size))
        return pickle.loads(stream.read(length))

    def reserve(size: int) -> None:
        server.sendall(framed(size))
        receive()

    try:
        os.setpgid(0, 0)  # So that what it starts, such as a workbook's reader, ends with it.
        os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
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
    main()
