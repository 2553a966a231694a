"""Refusals that reach the user. `code` is stable; `detail` gives the cause and the remedy."""

import errno
import os
from typing import Any

# GDAL, PROJ, SQLite and Redis's client pass on the system's words, but not its numbers.
_SHORTAGES = (
    *map(os.strerror, (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EAGAIN, errno.ENOBUFS)),
    *("can't start new thread", "out of memory", "cannot allocate", "std::bad_alloc"),
    "unable to open database file",
)


class Refusal(Exception):
    code = "invalid_request"

    def __init__(self, detail: str, *, field: str | None = None, **facts: Any) -> None:
        """`field` names the request field that settles it; `facts` join the problem document."""
        super().__init__(detail)
        self.detail = detail
        self.field = field
        self.facts = facts


class InvalidRequest(Refusal):
    code = "invalid_request"


class NotFound(Refusal):
    code = "not_found"


class NotReady(Refusal):
    code = "not_ready"


class UnreadableTerrain(Refusal):
    code = "unreadable_terrain"


class UnreadableFile(Refusal):
    code = "unreadable_file"


class TerrainNotCovering(Refusal):
    code = "terrain_not_covering"


class TooLarge(Refusal):
    """An upload or a body past its limit."""

    code = "too_large"


class TooMuchWork(Refusal):
    """A well-formed request for more points, distance or cells than one job may have."""

    code = "too_large"


class NoGo(Refusal):
    code = "no_go"


class NoPosition(Refusal):
    """A map file was asked of a fix that has neither a position nor a region."""

    code = "no_position"


class Conflict(Refusal):
    code = "conflict"


class Unauthorized(Refusal):
    code = "unauthorized"


class Forbidden(Refusal):
    code = "forbidden"


class QueueFull(Refusal):
    code = "queue_full"


class DiskFull(Refusal):
    code = "disk_full"


class Overloaded(Refusal):
    code = "overloaded"


def is_shortage(error: BaseException | None) -> bool:
    """Whether an error, or its cause, is a lack of memory, files or threads, which may pass."""
    while error and not isinstance(error, Refusal):
        text = str(error).lower()
        if isinstance(error, MemoryError) or any(words.lower() in text for words in _SHORTAGES):
            return True
        error = error.__cause__ or error.__context__
    return False


class CannotStart(Exception):
    """A reason, in one line, why a command will not start."""
