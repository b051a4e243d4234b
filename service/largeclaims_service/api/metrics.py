"""Prometheus figures for requests and jobs."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError

from largeclaims_service.jobs.queue import JobQueue
from largeclaims_service.vocabulary.jobs import Status


class Metrics(Collector):
    """Requests are those of this process. Jobs and workers are those of the whole database."""

    def __init__(self, queue: JobQueue) -> None:
        self._queue = queue
        self._registry = CollectorRegistry()
        labels = ["method", "route", "status"]
        self._requests = Counter(
            "requests",
            "Requests answered.",
            labels,
            namespace="largeclaims",
            registry=self._registry,
        )
        self._seconds = Histogram(
            "request_seconds",
            "Time to answer.",
            ["route"],
            namespace="largeclaims",
            registry=self._registry,
        )
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        known = method if method in ("GET", "POST", "DELETE") else "other"
        self._requests.labels(known, route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            figures = self._queue.figures()
        except SQLAlchemyError:
            yield GaugeMetricFamily("largeclaims_database_up", "Whether the database answers.", 0)
            return
        yield GaugeMetricFamily("largeclaims_database_up", "Whether the database answers.", 1)
        yield GaugeMetricFamily(
            "largeclaims_workers", "Workers with a fresh heartbeat.", figures.workers
        )
        yield GaugeMetricFamily(
            "largeclaims_oldest_open_job_seconds",
            "The age of the oldest job that is queued or running.",
            figures.oldest_open_job_seconds,
        )
        jobs = GaugeMetricFamily("largeclaims_jobs", "Stored jobs.", labels=["status"])
        for status in get_args(Status):
            jobs.add_metric([status], figures.jobs_by_status.get(status, 0))
        yield jobs

    def text(self) -> bytes:
        return generate_latest(self._registry)
