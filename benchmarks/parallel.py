"""One job beside two, each as a whole process. They take turns, since machines are noisy."""

import argparse
import tempfile
from statistics import median

from processes import generated, print_header, print_row, solved

CASES = [
    ("usa/USA423.txt", "--problem umaphmp -p 5 --alpha 0.75"),
    ("usa/USA423.txt", "--problem usaphmp -p 5 --alpha 0.75"),
    ("uniform 200", "--problem usaphmp -p 5"),
    ("uniform 160", "--problem csahlp"),
    ("uniform 120", "--problem umaphmp -p 10"),
    ("uniform 250", "--problem umaphmp -p 5"),
    ("ap200", "--problem umaphmp -p 7"),
    ("ap200tt", "--problem csahlp"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    print_header("network", "flags", "one job, s", "two jobs, s", "ratio", "range", "GB")
    with tempfile.TemporaryDirectory() as folder:
        for source, flags in CASES:
            kind, _, n = source.partition(" ")
            arguments = generated(kind, int(n), folder) if n else source, *flags.split()
            solved(*arguments, "--time-limit", 3)  # compiles
            pairs = [
                [solved(*arguments, "--jobs", jobs) for jobs in (1, 2)] for _ in range(args.repeats)
            ]
            ratios = [one.seconds / two.seconds for one, two in pairs]
            print_row(
                source,
                f"`{flags}`",
                *(f"{median(pair[k].seconds for pair in pairs):.1f}" for k in (0, 1)),
                f"{median(ratios):.2f}",
                f"{min(ratios):.2f} to {max(ratios):.2f}",
                f"{max(two.gigabytes for _, two in pairs):.2f}",
            )


if __name__ == "__main__":
    main()
