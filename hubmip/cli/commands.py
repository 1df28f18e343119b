"""`main`: finds the command, runs it, and turns its errors into messages."""

import argparse
import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from hubmip import __version__
from hubmip.cli.terminal import (
    BAD_INPUT,
    FAILED,
    INTERRUPTED,
    is_broken_pipe,
    say,
    spell_out_symbols,
)
from hubmip.errors import InputError, SolverError, UnclearError, name_flags, names_flags

COMMANDS = {
    "solve": "find the best hubs and allocation, and prove them optimal",
    "verify": "check a design, or a published value",
    "sweep": "solve over lists or ranges of p, alpha, limits and rules",
    "compare": "solve named scenarios, and try the hubs of each in the others",
    "export": "write the MIP model as an MPS or LP file",
    "info": "show what was understood of the input",
    "convert": "write the input as network JSON or .npz",
    "generate": "make a random network",
    "bench": "solve the reference table and compare",
    "compile": "compile all kernels now, so that no later run has to",
}


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is ours
        arguments = sys.argv[1:]
        # Collecting among Numba's many objects takes a fifth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    spell_out_symbols()
    named_flags = names_flags()
    name_flags(True)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            args = _parser(arguments).parse_args(arguments)
            status: int = args.run(args)
        sys.stdout.flush()
        return status
    except UnclearError as error:
        from hubmip.cli.network_flags import amended

        say(f"{error}{amended(arguments, getattr(args, 'input', None), error.changes)}")
        return BAD_INPUT
    except InputError as error:
        say(str(error))
        return BAD_INPUT
    except SolverError as error:
        say(str(error))
        return FAILED
    except MemoryError:
        say("There is not enough memory for this network.")
        return FAILED
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except OSError as error:
        if not is_broken_pipe(error):  # as after `head`
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    finally:
        name_flags(named_flags)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="hubmip",
        description="Hub location: where to put the hubs, and who connects to which.",
        epilog="Try: hubmip solve example",
        allow_abbrev=False,  # a later flag could make today's abbreviation ambiguous
    )
    parser.add_argument("--version", action="version", version=f"hubmip {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in arguments[:1]:
            module = import_module(f"hubmip.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser
