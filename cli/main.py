"""The `motorloop` command. Each module of `commands` with `configure` and `execute` is a sub-command."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ..graph import registry
from ..graph.errors import InputError, SimulationError
from ..graph.runtime import jit
from ..graph.version import __version__
from . import commands
from .console import announce_compilation, say
from .subcommands import add_subcommands

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def build_parser(only: str = "") -> argparse.ArgumentParser:
    """The parser. If `only` names a sub-command, no other is imported."""
    description = "Block diagrams of biological motor control, with delays on the wires."
    parser = argparse.ArgumentParser(prog="motorloop", description=description)
    parser.add_argument("--version", action="version", version=f"motorloop {__version__}")
    add_subcommands(parser, commands, "COMMAND", only)
    return parser


def _show_warning(message: Any, *details: Any, **more: Any) -> None:
    say(f"warning: {message}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    options = build_parser(words[0] if words else "").parse_args(words)
    jit.listeners.append(announce_compilation)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            for file in options.plugin:
                registry.load_plugin(file)
            return int(options.execute(options) or DONE)
    except InputError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except SimulationError as error:
        say(f"error: {error}")
        return FAILED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    finally:
        jit.listeners.remove(announce_compilation)
