"""The server's handle on the template process. It imports little, so that it can start first."""

import os
import socket
import subprocess
import sys


class Template:
    """It is started again if it has died."""

    def __init__(self) -> None:
        self._start()

    def _start(self) -> None:
        self._control, theirs = socket.socketpair()
        command = [sys.executable, "-m", f"{__package__}.process"]
        # The calls fill the cores already, and BLAS's idle threads would spin beside them.
        environment = {"OPENBLAS_NUM_THREADS": "1"} | os.environ
        with theirs:  # In a session of its own, Ctrl-C does not reach it before the server is done.
            self._process = subprocess.Popen(
                command, stdin=theirs.fileno(), env=environment, start_new_session=True
            )

    def fork(self) -> socket.socket:
        """The socket of a new process."""
        ours, theirs = socket.socketpair()
        with theirs:
            try:
                socket.send_fds(self._control, [b"+"], [theirs.fileno()])
            except ConnectionError:
                self.close()
                self._start()
                socket.send_fds(self._control, [b"+"], [theirs.fileno()])
        return ours

    def close(self) -> None:
        self._control.close()
        self._process.kill()
        self._process.wait()
