"""The `mesa-cells` command."""

import atexit
import gc
import io
import os
import sys

from mesa_cells.cli import fit, reproduce, run, serve, sweep, tracks
from mesa_cells.cli.flags import Parser
from mesa_cells.cli.printing import INTERRUPTED, notify, printable
from mesa_cells.errors import OUT_OF_MEMORY, InputError, suggest
from mesa_cells.support.notices import gathering
from mesa_cells.version import __version__

COMMANDS = {"run": run, "reproduce": reproduce, "sweep": sweep, "serve": serve, "tracks": tracks, "fit": fit}

BAD_INPUT = 2


def main(words: list[str] | None = None) -> int:
    if words is None:  # the process ends with the command, and a last search for garbage would take 0.3 s
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # not every console has µ and σ
            stream.reconfigure(errors="backslashreplace")
    try:
        with gathering(show=lambda text: notify(f"Note: {text}")):
            return _dispatch(sys.argv[1:] if words is None else words)
    except InputError as error:
        message = str(error)
    except MemoryError:
        message = OUT_OF_MEMORY
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else f"{error}."
    except KeyboardInterrupt:
        print("\nmesa-cells: interrupted.", file=sys.stderr)
        return INTERRUPTED
    print(f"mesa-cells: {printable(message)}", file=sys.stderr)
    return BAD_INPUT


def _dispatch(words: list[str]) -> int:
    parser = Parser(prog="mesa-cells", description="Simulate crawling cells, after Bitter, Beck and Lenz.")
    parser.add_argument("--version", action="version", version=f"mesa-cells {__version__}")
    choices = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, command in COMMANDS.items():
        command.add_arguments(choices.add_parser(name, help=command.__doc__, description=command.__doc__))
    if not words:
        parser.print_help()
        return 0
    if not words[0].startswith("-") and words[0] not in COMMANDS:
        raise InputError(f"There is no command '{words[0]}'. {suggest(words[0], COMMANDS)}")
    arguments, leftovers = parser.parse_known_args(words)
    choices.choices.get(arguments.command, parser).refuse_leftovers(leftovers)
    if arguments.command is None:
        parser.error("give a command")
    return COMMANDS[arguments.command].execute(arguments)
