"""The `trophiclab` command, and the reports that it prints."""

from components.cli.commands import main

__all__ = ["main"]
