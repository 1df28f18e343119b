"""The cache of compiled kernels never serves the wrong code, and never stops a run."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from hubmip.runtime import kernel_cache, linking
from hubmip.runtime.compiled import kernel, vector_kernel
from hubmip.runtime.kernel_cache import KernelFiles

IMPORT = "from hubmip.runtime.compiled import kernel\n"
CALLEE = IMPORT + "@kernel\ndef inner():\n    return {}\n"
CALLER = IMPORT + "from callee import inner\n@kernel\ndef outer(x):\n    return x + inner()\n"

# Each waits until all have started, calls the kernel with its own types, and counts its compiles.
RACER = """
import sys, caller
print(flush=True)
sys.stdin.readline()
print([caller.outer(eval(x)) for x in sys.argv[1:]], sum(caller.outer._cache_misses.values()))
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "caller.py").write_text(CALLER)
    return tmp_path


def answer(folder):
    """And whether the compiler was set up."""
    code = "import caller, sys; print(caller.outer(0), 'numba.np.arraymath' in sys.modules)"
    run = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(run, cwd=folder, text=True).strip()


def test_a_kernel_compiles_once_and_anew_after_an_edit_of_its_callee(package):
    assert [answer(package), answer(package)] == ["1 True", "1 False"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert answer(package) == "2 True"
    assert len(list(package.rglob("*.nbc"))) == 1


def test_a_later_numba_compiles_with_its_own_internals(package):
    code = (
        "import numba, sys; numba.version_info = numba.version_info._replace(short=(9, 0)); "
        "import caller; print(caller.outer(1), 'hubmip.runtime.compiler' in sys.modules)"
    )
    run = [sys.executable, "-B", "-c", code]
    assert subprocess.check_output(run, cwd=package, text=True).strip() == "2 False"


def test_two_processes_share_the_work_and_each_signature_gets_its_own_code(package):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": package}
    racers = [
        subprocess.Popen([sys.executable, "-B", "-c", RACER, *numbers], **pipes)
        for numbers in (["1", "0.5", "2j"], ["0.5", "1", "2j"])
    ]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        print(file=racer.stdin, flush=True)
    answers, compiles = zip(*(r.communicate()[0].rsplit(" ", 1) for r in racers), strict=True)
    assert answers == ("[2, 1.5, (1+2j)]", "[1.5, 2, (1+2j)]")
    assert sum(map(int, compiles)) == 3


def files_in(*folders, digest="source"):
    files = KernelFiles(answer, digest)
    files.folders = list(folders)
    return files


def test_a_file_that_is_damaged_stale_or_misplaced_counts_as_missing(tmp_path):
    files = files_in(tmp_path)
    files.save("one", 1)
    files.save("two", 2)
    assert (files.load("one"), files.load("two")) == (1, 2)
    assert files_in(tmp_path, digest="edited").load("one") is None
    first, second = tmp_path.iterdir()
    whole = first.read_bytes()
    first.write_bytes(whole[:-2])
    second.write_bytes(whole)
    assert (files.load("one"), files.load("two")) == (None, None)


def test_a_folder_that_refuses_is_asked_once_and_still_read(tmp_path, monkeypatch):
    """As on Windows, where `os.access` calls it writable."""
    image, own = tmp_path / "image", tmp_path / "own"
    files_in(image).save("brought", 1)
    kernel_cache.is_writable.cache_clear()
    refusals, really_open = [], os.open

    def refusing(path, *arguments, **keywords):
        if str(image) in str(path):
            refusals.append(path)
            raise PermissionError(13, "Access is denied")
        return really_open(path, *arguments, **keywords)

    monkeypatch.setattr(os, "open", refusing)
    files = files_in(image, own)
    with files.claimed("new"):
        files.save("new", 2)
    assert (files.load("brought"), files.load("new"), len(refusals)) == (1, 2, 1)
    nowhere = files_in(image)
    with nowhere.claimed("new"):
        nowhere.save("new", 2)
    assert nowhere.load("new") is None


def test_a_claim_that_is_never_given_up_only_delays(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_PATIENCE", 0.01)
    with files_in(tmp_path).claimed("key"), files_in(tmp_path).claimed("key"):
        files_in(tmp_path).save("key", 1)
    assert files_in(tmp_path).load("key") == 1


def test_an_element_is_reached_as_in_numpy(tmp_path):
    def shuffle(table, flags, i, j):
        table[i, j], flags[j] = table[j, -1] + 0.5, table[-i, 0] > 3
        return table[i][j] + flags[i]

    compiled = kernel(shuffle)
    compiled._cache.folders = [tmp_path]
    for order, i, j in [("C", 1, 2), ("C", -2, -1), ("F", 2, -3)]:
        table = np.arange(12, dtype=np.int16).reshape(3, 4).copy(order)
        ours, numpys = ((table.copy(order), np.zeros(4, bool)) for _ in range(2))
        assert compiled(*ours, i, j) == shuffle(*numpys, i, j)
        assert all(map(np.array_equal, ours, numpys))


@pytest.mark.parametrize("inlined_up_to", [0, 10**6])
def test_callees_are_linked_and_the_callers_own_numba_is_left_alone(
    inlined_up_to, tmp_path, monkeypatch
):
    monkeypatch.setattr(linking, "_TOO_LARGE_TO_INLINE", inlined_up_to)

    @kernel
    def zeros(count):
        if count > 9:
            raise ValueError("too many:", count)
        return np.zeros(count)

    @kernel
    def size(count):
        return len(zeros(count))

    @vector_kernel
    def doubled(count):
        return len(zeros(count)) + size(count)

    doubled._cache.folders = [tmp_path]
    assert doubled(3) == 6
    with pytest.raises(ValueError, match="10"):
        doubled(10)
    own = numba.njit(lambda count: size(count))
    assert own(3) == 3
    compiled = own.overloads[own.signatures[0]]
    assert compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)
