"""The command line, and starting and supervising processes."""

from app.cli.commands import main

__all__ = ["main"]
