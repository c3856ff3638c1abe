"""What a user waits for: whole processes, from start to exit, one at a time.

    python benchmarks/startup.py

The first run compiles the kernels into an empty cache, which the later ones then use.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from common import show

SAMPLE = Path(__file__).parent.parent / "samples" / "C101_25.txt"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path, default=SAMPLE, help="default: the sample")
    parser.add_argument("--repeats", type=int, default=5, help="default: %(default)s")
    parser.add_argument(
        "--time-limit", type=float, default=300, help="seconds a process (default: %(default)s)"
    )
    parser.add_argument(
        "--warm", action="store_true", help="use the usual cache, and leave out the first run"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | ({} if arguments.warm else {"CVRPTWSC_CACHE": cache})

        def measure(
            label: str, repeats: int, program: str, *words: str | Path
        ) -> tuple[str, int, float, float]:
            times = []
            for _ in range(repeats):
                start = time.perf_counter()
                command = [Path(sys.executable).with_name(program), *words]
                subprocess.run(
                    command, env=environment, capture_output=True, check=True, timeout=arguments.time_limit
                )
                times.append(time.perf_counter() - start)
            return label, repeats, median(times), max(times)

        solve, name = ("cvrptwsc", "solve", arguments.file), arguments.file.name
        first = measure(f"cvrptwsc solve {name}, first run ever", 1, *solve)
        rows = [
            *[first] * (not arguments.warm),
            measure(f"cvrptwsc solve {name}", arguments.repeats, *solve),
            measure("cvrptwsc --help", arguments.repeats, "cvrptwsc", "--help"),
            measure("cvrptwsc-tui --help", arguments.repeats, "cvrptwsc-tui", "--help"),
        ]
    show("Whole processes", ("Command", "Runs", "Median (s)", "Longest (s)"), rows)


if __name__ == "__main__":
    main()
