"""The default method on thousands of nodes, each run as a whole process."""

import argparse
import tempfile

from processes import generated, print_header, print_row, solved

BOTH = "usaphmp", "umaphmp"
CASES = [
    ("uniform 1000", BOTH, "-p 20", 20),
    ("clustered 1000", BOTH, "-p 20", 20),
    ("uniform 6000", BOTH, "-p 50", 60),
    ("real/india2215.npz", BOTH, "-p 10 --alpha 0.6", 20),
    ("real/openflights3257.npz", BOTH, "-p 10 --alpha 0.6", 20),
    ("clustered 3000", ["usahlp"], "", 120),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="*", help="words that a case must hold")
    parser.add_argument("--time-limit", type=float, help="in place of each case's own")
    args = parser.parse_args()
    print_header("network", "flags", "seconds", "gap", "GB")
    with tempfile.TemporaryDirectory() as folder:
        for source, problems, flags, seconds in CASES:
            problems = [p for p in problems if all(w in f"{source} {p}" for w in args.filter)]
            kind, _, n = source.partition(" ")
            network = generated(kind, int(n), folder) if n and problems else source
            for problem in problems:
                given = f"--problem {problem} {flags}".strip()
                run = solved(network, *given.split(), "--time-limit", args.time_limit or seconds)
                figures = f"{run.seconds:.0f}", f"{run.solution['gap']:.3%}", f"{run.gigabytes:.2f}"
                print_row(source, f"`{given}`", *figures)


if __name__ == "__main__":
    main()
