"""The `neuroseg` command."""

import argparse
import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

from NeuroSegLib.cli import commands
from NeuroSegLib.cli.process import defer_numpy_tools, tune_process
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.files import memory

UNUSABLE_INPUT = 2
INTERRUPTED = 130  # the shell's code for Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit code."""
    if arguments is None:
        tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a path may be in a script that the terminal lacks
    options = build_parser().parse_args(arguments)
    if arguments is None:
        defer_numpy_tools()  # Not before, so that --help doesn't wait for numpy.
    try:
        return int(options.run(options) or 0)
    except InputError as error:
        print(f"neuroseg: error: {error.cause}\n{error.remedy}", file=sys.stderr)
        return UNUSABLE_INPUT
    except Exception as error:
        if not memory.is_out_of_memory(error):
            raise
        print(f"neuroseg: error: {memory.CAUSE}\n{memory.REMEDY}", file=sys.stderr)
        return UNUSABLE_INPUT
    except KeyboardInterrupt:
        print("neuroseg: interrupted.", file=sys.stderr)
        return INTERRUPTED


def build_parser() -> argparse.ArgumentParser:
    """A parser with a command for each file in `commands`."""
    parser = argparse.ArgumentParser(
        prog="neuroseg",
        description="Head MRI segmentation and volumetry. For research; not a medical device.",
        epilog="`neuroseg COMMAND --help` describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"neuroseg {VERSION}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}")
        description = command.__doc__ or ""
        own = choices.add_parser(
            module.name.replace("_", "-"),
            help=description.partition("\n")[0],
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a script's abbreviation would break when a flag is added
        )
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    return parser
