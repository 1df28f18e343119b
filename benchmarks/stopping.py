"""How long a whole process outlasts its time limit, and Ctrl-C."""

import signal
import subprocess
import tempfile
import time

from processes import command, generated, print_header, print_row, solved

SECONDS = 10
CASES = [
    (200, "--problem usaphmp -p 9"),
    (800, "--problem csahlp"),
    (500, "--problem umaphmp -p 9"),
    (300, "--problem uraphmp -p 9 -r 2"),
    (1000, "--problem usaphcp -p 15"),
    (1000, "--problem uraphmcp -p 9 -r 2 --radius 700"),
    (6000, "--problem usaphmp -p 50"),
    (6000, "--problem umaphmp -p 50 --method heuristic"),
    (6000, "--problem umaphmp -p 50 --method ga"),
    (6000, "--problem umaphmp -p 50 --chi 1 --alpha 1 --delta 1"),
    (10000, "--problem usaphmp -p 50"),
    (10000, "--problem umaphmp -p 50"),
    (2000, "--problem umaphcp -p 20 --method sa"),
    (200, "--problem csahlp --method ea-bnb"),
    (50, "--problem csahlp --method mip"),
    (50, "--problem csahlp --method mip --solver cbc"),
]


def delay_after_interrupt(*arguments: object) -> str:
    def default_interrupt() -> None:  # a job in the background inherits "ignore"
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    solve = command("solve", *arguments, "--json", "--quiet")
    with subprocess.Popen(solve, stdout=subprocess.PIPE, preexec_fn=default_interrupt) as process:
        time.sleep(SECONDS)
        process.send_signal(signal.SIGINT)
        sent = time.monotonic()
        process.communicate()
    return f"{time.monotonic() - sent:.1f}" if process.returncode == 130 else "had ended"


if __name__ == "__main__":
    print_header("n", "flags", "over the limit, s", "after Ctrl-C, s")
    with tempfile.TemporaryDirectory() as folder:
        networks = {n: generated("uniform", n, folder) for n in {n for n, _ in CASES}}
        for n, flags in CASES:
            arguments = networks[n], *flags.split()
            limited = min(solved(*arguments, "--time-limit", SECONDS).seconds for _ in range(2))
            print_row(
                n, f"`{flags}`", f"{limited - SECONDS:.1f}", delay_after_interrupt(*arguments)
            )
