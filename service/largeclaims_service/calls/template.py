"""The server's handle on the template process, from which those of the calls are forked."""

import os
import signal
import socket
import sys
from contextlib import suppress

from largeclaims_service.calls import process


class Template:
    """Make it while this process has no other thread and no open database.

    The first template is a fork of the server, so the code is imported only once. If it dies, a new
    interpreter takes its place.
    """

    def __init__(self) -> None:
        self._control, theirs = socket.socketpair()
        with theirs:
            self._pid = os.fork()
            if self._pid == 0:
                self._control.close()
                process.fork_on_demand(theirs)

    def fork(self) -> socket.socket:
        """The socket of a new process."""
        ours, theirs = socket.socketpair()
        with theirs:
            try:
                socket.send_fds(self._control, [b"+"], [theirs.fileno()])
            except ConnectionError:
                self._start_again()
                socket.send_fds(self._control, [b"+"], [theirs.fileno()])
        return ours

    def _start_again(self) -> None:
        self.close()
        self._control, theirs = socket.socketpair()
        command = [sys.executable, "-m", process.__name__]
        with theirs:
            as_input = [(os.POSIX_SPAWN_DUP2, theirs.fileno(), 0)]
            self._pid = os.posix_spawn(sys.executable, command, os.environ, file_actions=as_input)

    def close(self) -> None:
        self._control.close()
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)
