"""Runs a task in a virtual environment, which it makes on first use.

    python run.py TASK [more arguments for its last command]

It needs only the standard library, so no make and no particular shell.
"""

import os
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parent


def demo(*arguments: str) -> None:
    """Solve the example."""
    call(environment(), "hubmip", "solve", "example", *arguments)


def test(*arguments: str) -> None:
    """Run the tests."""
    call(environment("dev"), "pytest", "-n", "2", *arguments)


def lint(*arguments: str) -> None:
    """Check the style and the types."""
    python = environment("dev")
    call(python, "ruff", "check", ".")
    call(python, "ruff", "format", "--check", ".")
    call(python, "mypy", *arguments)


def ptx(*arguments: str) -> None:
    """Compile the CUDA kernels to PTX, which needs no GPU."""
    # The cuda extra replaces Numba's own CUDA target and holds NumPy back, so it gets its own venv.
    folder = PROJECT / os.environ.get("CUDA_VENV", "build/cuda-venv")
    python = environment("cuda", "--no-compile", "hypothesis", "pytest", folder=folder)
    os.environ.update(
        HUBMIP_NEEDS_PTX="1", NUMBA_ENABLE_CUDASIM="0", NUMBA_CACHE_DIR=str(folder / "kernels")
    )
    call(python, "pytest", "tests/heuristics/test_cuda.py", "-k", "ptx", *arguments)


def docs(*arguments: str) -> None:
    """Build the manual in build/site, and fail on a broken link."""
    call(environment("dev"), "mkdocs", "build", *arguments)


def bench(*arguments: str) -> None:
    """Solve the published instances, and compare with their known values."""
    call(environment(), "hubmip", "bench", *arguments)


TASKS = {task.__name__: task for task in (demo, test, lint, docs, ptx, bench)}


def environment(extra: str = "", *for_pip: str, folder: Path = PROJECT / ".venv") -> Path:
    """The Python of a virtual environment that holds this checkout, with one of its extras."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / f".{extra or 'core'}"
    if stamp.exists() and stamp.stat().st_mtime >= (PROJECT / "pyproject.toml").stat().st_mtime:
        return python
    print(f"Installing hubmip in {folder}", file=sys.stderr)
    if not any(folder.glob("*/[aA]ctivate")):  # which venv writes last
        call(Path(sys.executable), "venv", str(folder))
    call(
        python, "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".", *for_pip
    )
    call(python, "compileall", "-q", "hubmip")
    stamp.touch()
    return python


def call(python: Path, module: str, *arguments: str) -> None:
    """Run a module as a program, and end with its status if it fails."""
    with subprocess.Popen([str(python), "-m", module, *arguments], cwd=PROJECT) as process:
        while process.returncode is None:
            try:
                process.wait()
            except KeyboardInterrupt:
                continue  # Ctrl-C reaches the program too, which may first write what it has
    if process.returncode:
        sys.exit(process.returncode)


def main(name: str = "--help", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"hubmip needs Python 3.11 or later, but this is {sys.version.split()[0]}.")
    if name in TASKS:
        TASKS[name](*arguments)
        return
    tasks = "\n".join(f"  {task.__name__:7}{task.__doc__}" for task in TASKS.values())
    if name not in ("-h", "--help"):
        sys.exit(f'There is no task "{name}". The tasks are:\n{tasks}')
    print(f"{__doc__}\n{tasks}")


if __name__ == "__main__":
    main(*sys.argv[1:])
