"""A job, from the caller's side."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import httpx
from tqdm.auto import tqdm

from largeclaims_service.client.connection import Connection, parsed
from largeclaims_service.vocabulary.jobs import Job

Response = TypeVar("Response", covariant=True)
# A job is asked for its status less often the longer it has run, within these bounds.
_SHORTEST_POLL_SECONDS = 0.1
_LONGEST_POLL_SECONDS = 1.0


@dataclass(frozen=True)
class JobHandle(Generic[Response]):
    """Keep `id` to find the job again with `Client.job`."""

    id: str
    _connection: Connection
    _read: Callable[[httpx.Response], Response]

    def status(self) -> Job:
        """Its status, its progress and the time left."""
        return parsed(Job, self._connection.send("GET", f"jobs/{self.id}"))

    def result(self) -> Response:
        """Its result now. A failed, cancelled or unfinished job raises `ProblemError`."""
        return self._read(self._connection.send("GET", f"jobs/{self.id}/result"))

    def wait(self, timeout: float | None = None, progress: bool = True) -> Response:
        """Its result, once it has ended. After `timeout` seconds the job goes on, and this
        raises."""
        start = time.monotonic()
        job = self.status()
        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
        with tqdm(total=1.0, desc=job.operation, bar_format=layout, disable=not progress) as bar:
            while True:
                left = "" if job.seconds_left is None else f", {job.seconds_left:.0f} s left"
                bar.n = job.progress
                bar.set_postfix_str(job.warnings[0].message if job.warnings else job.status + left)
                if job.finished_at:
                    return self.result()
                waited = time.monotonic() - start
                if timeout is not None and waited >= timeout:
                    raise TimeoutError(f"Job {self.id} is still {job.status} after {timeout:g} s.")
                time.sleep(min(_SHORTEST_POLL_SECONDS + waited / 10, _LONGEST_POLL_SECONDS))
                job = self.status()

    def cancel(self) -> Job:
        """Stop it."""
        return parsed(Job, self._connection.send("POST", f"jobs/{self.id}/cancel"))

    def delete(self) -> None:
        """Remove it with its result."""
        self._connection.send("DELETE", f"jobs/{self.id}", repeatable=False)
