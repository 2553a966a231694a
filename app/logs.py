"""Logs as JSON lines on standard error. They hold ids, and never a place or a key."""

import json
import logging
import os
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TextIO

_logger = logging.getLogger("etastar")


def event(name: str, level: int = logging.INFO, **fields: Any) -> None:
    _logger.log(level, name, extra={"fields": fields})


def failure(name: str, error: BaseException, **fields: Any) -> None:
    _logger.error(name, exc_info=error, extra={"fields": fields})


def say(line: str, stream: TextIO) -> None:
    """A line for the person at the terminal. A full disk under it stops nothing."""
    with suppress(OSError):
        os.write(stream.fileno(), f"{line}\n".encode(errors="replace"))


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            "pid": record.process,
            **getattr(record, "fields", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's own text may quote a request, so only its type and path are kept.
            line["error"] = type(error).__name__
            line["trace"] = [
                f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)[-12:]
            ]
        return json.dumps(line)


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.raiseExceptions = False  # a full disk under the log must not add to the trouble
    _logger.setLevel(level.upper())
    # These quote their input, or repeat what is logged here with an id.
    for name in ("rq", "rq.worker", "rq.job", "rasterio", "python_multipart"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
