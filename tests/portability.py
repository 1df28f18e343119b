"""What the tests need in order to run alike on every system."""

import ctypes
import os
import shlex
import sys
import time
from types import ModuleType

import psutil
import pytest

IS_WINE = os.name == "nt" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")

needs_cluster = pytest.mark.skipif(
    IS_WINE, reason="under Wine, Dask and joblib's processes hang even without hubmip"
)


def words_of(command):
    """A command line, split as this system would split it for a program."""
    if os.name != "nt":
        return shlex.split(command)
    split, count = ctypes.windll.shell32.CommandLineToArgvW, ctypes.c_int()
    split.restype = ctypes.POINTER(ctypes.c_wchar_p)
    return split(f"program {command.strip()}", ctypes.byref(count))[1 : count.value]


def has_ended(process):
    """Waits a while for that. An orphan may stay a zombie, where nothing adopts it."""
    for _ in range(600):
        try:
            if not process.is_running() or process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def skip_what_wine_cannot_load():
    """Rust extensions need a DLL that Wine 8 lacks. A test skips when it comes to use one."""
    if not IS_WINE:
        return
    try:
        ctypes.CDLL("bcryptprimitives")
    except OSError:
        sys.modules["python_calamine"] = _Unloadable("python_calamine")


class _Unloadable(ModuleType):
    def __getattr__(self, name):
        if name != "CalamineWorkbook":
            raise AttributeError(name)
        pytest.skip("this Wine lacks bcryptprimitives.dll, which python-calamine needs")
