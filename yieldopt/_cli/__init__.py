"""The `yieldopt` command."""

from yieldopt._cli.commands import main

__all__ = ["main"]
