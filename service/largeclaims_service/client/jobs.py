"""A job, from the caller's side."""

import time
from dataclasses import dataclass
from typing import Any, Generic, Literal

import httpx
from tqdm.auto import tqdm

from largeclaims_service.client.connection import Connection, ProblemError, parsed
from largeclaims_service.operation import Response
from largeclaims_service.vocabulary.jobs import Job

ViewFormat = Literal["csv", "xlsx", "svg", "png", "html"]
# A job is asked for its status less often the longer it has run, within these bounds.
_SHORTEST_POLL_SECONDS = 0.1
_LONGEST_POLL_SECONDS = 1.0
_STATUS_SECONDS = 5  # A service that hangs must not keep `wait` long past its timeout.
_TRY_AGAIN = (429, 502, 503, 504)


@dataclass(frozen=True)
class JobHandle(Generic[Response]):
    """Keep `id` to find the job again with `Client.job`."""

    id: str
    _connection: Connection
    _response: type[Response]

    def status(self) -> Job:
        """Its status, its progress and the time left."""
        return parsed(Job, self._connection.send("GET", f"jobs/{self.id}"))

    def result(self) -> Response:
        """Its result now. A failed, cancelled or unfinished job raises `ProblemError`."""
        return parsed(self._response, self._connection.send("GET", f"jobs/{self.id}/result"))

    def view(self, format: ViewFormat, /) -> bytes:
        """Its result's table, workbook, chart or report."""
        query = {"format": format}
        return self._connection.send("GET", f"jobs/{self.id}/result", params=query).content

    def wait(self, timeout: float | None = None, progress: bool = True) -> Response:
        """Its result, once it has ended. The service may be down for any part of that time.

        After `timeout` seconds this raises `TimeoutError`, and the job goes on.
        """
        start = time.monotonic()
        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
        with tqdm(total=1.0, bar_format=layout, disable=not progress) as bar:
            while True:
                state = "out of reach"
                if response := self._if_reachable(f"jobs/{self.id}", timeout=_STATUS_SECONDS):
                    job = parsed(Job, response)
                    left = "" if job.seconds_left is None else f", {job.seconds_left:.0f} s left"
                    state, bar.n, bar.desc = job.status, job.progress, job.operation
                    bar.set_postfix_str(job.warnings[0].message if job.warnings else state + left)
                    if job.finished_at and (result := self._if_reachable(f"jobs/{self.id}/result")):
                        return parsed(self._response, result)
                else:
                    bar.set_postfix_str(state)
                waited = time.monotonic() - start
                if timeout is not None and waited >= timeout:
                    raise TimeoutError(f"Job {self.id} is still {state} after {timeout:g} s.")
                time.sleep(min(_SHORTEST_POLL_SECONDS + waited / 10, _LONGEST_POLL_SECONDS))

    def _if_reachable(self, route: str, **options: Any) -> httpx.Response | None:
        try:
            return self._connection.send("GET", route, retry=False, **options)
        except httpx.TransportError:
            return None
        except ProblemError as error:
            if error.status in _TRY_AGAIN:
                return None
            raise

    def cancel(self) -> Job:
        """Stop it."""
        return parsed(Job, self._connection.send("POST", f"jobs/{self.id}/cancel"))

    def delete(self) -> None:
        """Remove it with its result."""
        self._connection.send("DELETE", f"jobs/{self.id}", repeatable=False)
