"""Open the page in which to watch and steer cells, and to fit your own."""

import argparse
import errno
import importlib.metadata
import os
import socket
import sys
from pathlib import Path

from mesa_cells.cli import applications
from mesa_cells.cli.flags import Parser
from mesa_cells.cli.printing import notify
from mesa_cells.errors import InputError
from mesa_cells.support.schema import whole_number


def add_arguments(parser: Parser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE.toml", help="Start from this run's parameters.")
    parser.add_argument("--port", type=int, default=8765, metavar="N", help="Default 8765.")
    parser.add_argument("--host", default="127.0.0.1", help="Default 127.0.0.1. The page has no login.")
    parser.add_argument("--fits", type=int, metavar="N", help="Fits that run at once. Default: one for two cores.")
    parser.add_argument("--no-open", action="store_true", help="Do not open a browser.")


def execute(arguments: argparse.Namespace) -> int:
    host, port = arguments.host, whole_number("--port", arguments.port, 1, 65535)
    if arguments.fits is not None:
        os.environ["MESA_CELLS_FITS"] = str(whole_number("--fits", arguments.fits, 1, 1024))
    _check_port(host, port)
    if not any(importlib.metadata.distributions(name="solara-assets")):
        notify(
            'The page needs the internet for its scripts. To avoid that, run in the checkout: pip install ".[offline]"'
        )
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "False"
    os.environ.setdefault("SOLARA_THEME_SHOW_BANNER", "False")
    os.environ.setdefault("SOLARA_KERNEL_CULL_TIMEOUT", "30m")  # free the model of a tab that has vanished
    if arguments.file:
        os.environ["MESA_CELLS_START"] = str(arguments.file.absolute())
    notify("Preparing the engine. The first time, this takes a minute or two.")
    applications.load("visualization.session").warm_up()

    from solara.__main__ import cli

    browser = "--open" if sys.stdout.isatty() and not arguments.no_open else "--no-open"
    options = ["--host", host, "--port", str(port), "--production", "--no-check-version", browser]
    cli(["run", "visualization.app", *options], standalone_mode=False)
    return 0


def _check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another, as with --port {port % 65535 + 1}.") from None
        raise InputError(f"Cannot listen on {host}:{port}: {error.strerror}.") from None
