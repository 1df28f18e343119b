"""Opening an xls file, and finding its cells in error, which calamine reads as empty."""

import io
import json
import subprocess
from pathlib import Path
from typing import Any

from hubmip.errors import InputError
from hubmip.instances.readers.formats.sheet_xml import Faults
from hubmip.instances.readers.table import warn
from hubmip.runtime.processes import find_python, start_python

_SECONDS, _SECONDS_PER_BYTE = 30, 5e-6  # for the trial; far more than a sound file takes

# A damaged xls can make calamine abort its process, and xlrd fill memory. So both meet the file
# in a child process first, where xlrd lists the cells in error.
_TRIAL = """
import contextlib, json, sys, python_calamine, xlrd
with contextlib.suppress(Exception):
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
with contextlib.suppress(BaseException), open(sys.argv[1], "rb") as stream:
    python_calamine.CalamineWorkbook.from_filelike(stream)
book = xlrd.open_workbook(sys.argv[1], sys.stderr, ragged_rows=True)
print(json.dumps({
    sheet.name: [
        (r, c, xlrd.error_text_from_code.get(sheet.cell_value(r, c), "#N/A"))
        for r in range(sheet.nrows)
        for c, kind in enumerate(sheet.row_types(r)) if kind == xlrd.XL_CELL_ERROR
    ] for sheet in book
}))
"""


def opened_xls(path: Path, file: str) -> tuple[Any, dict[str, Faults]]:
    """Calamine's workbook, and the faulty cells of each sheet."""
    from python_calamine import CalamineWorkbook

    if find_python() is None:
        raise InputError(
            f"{file} is an xls, which is opened in a Python process of its own, and the program "
            "that hosts hubmip has none to start: save it as .xlsx."
        )
    data = path.read_bytes()
    with start_python("-c", _TRIAL, str(path), stderr=subprocess.DEVNULL) as trial:
        try:
            listed, _ = trial.communicate(timeout=_SECONDS + _SECONDS_PER_BYTE * len(data))
        except subprocess.TimeoutExpired:
            raise ValueError("it is damaged") from None
        finally:
            trial.kill()
    if trial.returncode not in (0, 1):  # 1 is a failure of xlrd or of Python
        raise ValueError("it is damaged")
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if trial.returncode:
        warn(f"{file} is an irregular xls, so a cell in error reads as empty: save it as .xlsx.")
        return book, {}
    sheets = json.loads(listed).items()
    return book, {name: {(r, c): text for r, c, text in cells} for name, cells in sheets}
