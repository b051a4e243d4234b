"""Logs as one JSON object a line. They never hold a request's body, a key or a claim."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
_logger = logging.getLogger("largeclaims")


def event(name: str, **fields: object) -> None:
    """Log that something happened."""
    _logger.info(name, extra={"fields": fields})


def failure(name: str, **fields: object) -> None:
    """Log the exception being handled."""
    _logger.exception(name, extra={"fields": fields})


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
        }
        if request_id.get():
            line["request_id"] = request_id.get()
        line |= getattr(record, "fields", {})
        if record.exc_info and record.exc_info[0]:
            # An exception's own text may quote the input, so only its kind and its place are kept.
            frames = traceback.extract_tb(record.exc_info[2])
            line["exception"] = record.exc_info[0].__name__
            line["trace"] = [f"{Path(f.filename).name}:{f.lineno} {f.name}" for f in frames]
        return json.dumps(line, default=str)


def _is_no_cancel(record: logging.LogRecord) -> bool:
    """DBOS reports it as a fault if a task is cancelled just as a worker takes it."""
    kind = record.exc_info[0] if record.exc_info else None
    if kind is not None and kind.__name__.endswith("WorkflowCancelledError"):
        return False
    return "no longer owned by this execution" not in record.getMessage()


def configure() -> None:
    """Send this process's logs to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    _logger.setLevel(logging.INFO)
    dbos = logging.getLogger("dbos")  # DBOS adds a plain handler unless it finds one.
    dbos.handlers = [handler]
    dbos.propagate = False
    dbos.addFilter(_is_no_cancel)
