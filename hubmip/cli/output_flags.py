"""The flags that say what to show and which files to write."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import accumulate
from pathlib import Path

import hubmip
from hubmip.cli.terminal import say
from hubmip.errors import InputError

_DATA = (".csv", ".xlsx")  # those outputs that could be data in a folder given as INPUT


def add_output_flags(parser: argparse.ArgumentParser, formats: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"write {formats}; may be given several times",
    )
    group.add_argument("--quiet", action="store_true", help="show no progress")
    return group


def outputs_from(
    args: argparse.Namespace, network: hubmip.Network | None, formats: Collection[str]
) -> list[Path]:
    """The files to write, each of which can be written and holds none of the input."""
    from hubmip.report.outputs import check_output

    paths = list(dict.fromkeys(args.output))
    for path in paths:
        check_output(path, network, formats)
        if any(_is_same(path, source) for source in _files_read(args)):
            raise InputError(f"Cannot write {path}: this command reads it. Choose another name.")
    return paths


def write_each(paths: Iterable[Path], write: Callable[[Path], object]) -> list[Path]:
    """Return the paths that were written. One failure must not cost the user the others."""
    written = []
    for path in paths:
        try:
            write(path)
            written.append(path)
        except InputError as error:
            say(str(error))
        except Exception as error:
            say(f"Cannot write {path}: {type(error).__name__}: {error}")
    return written


def advise_on_excel(written: Collection[Path], *, has_workbook: bool = True) -> None:
    """Excel reads UTF-8 only after a byte order mark, which would trip up other programs."""
    if any(path.suffix.lower() == ".xlsx" for path in written):
        return
    for path in written:
        if path.suffix.lower() == ".csv" and not path.read_bytes().isascii():
            way = "write .xlsx instead" if has_workbook else "import it by Data > From Text/CSV"
            say(
                f"{path} is in UTF-8, and Excel would garble some of its letters: for Excel, {way}."
            )
            return


def _files_read(args: argparse.Namespace) -> Iterator[Path]:
    """Any flag's text may name a file, so that no list of such flags has to be kept."""
    for given in (str(value) for value in vars(args).values() if isinstance(value, str | Path)):
        for path in map(Path, accumulate(given.split("#"), "{}#{}".format)):  # FILE#SHEET
            yield path
            if os.path.isdir(path):  # noqa: PTH112  (Path's can raise)
                yield from (file for file in path.iterdir() if file.suffix.lower() in _DATA)


def _is_same(first: Path, second: Path) -> bool:
    try:
        return first.resolve() == second.resolve() or first.samefile(second)
    except (OSError, ValueError):
        return False
