"""Whole-process times of `fluebook` on a generated site-year, against F: only reading its files with pandas.

Run `python benchmarks/site_year.py` on two otherwise idle cores. Times are by the clock, and memory is the resident
size summed over the process and its children. It fails if a target is missed. The targets are meant for twelve months.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import psutil
from generated_site import generate

from pipelines.display import print_table

YARDSTICK = "import sys, pandas\nfor name in sys.argv[1:]: pandas.read_csv(name)"
MEMORY_EVERY_S, REPEATS = 0.1, 3


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float
    output: bytes


@dataclass(frozen=True)
class Line:
    work: str
    measured: str
    ratio: float
    target: float
    unit: str


def resident_bytes(processes: list[psutil.Process]) -> int:
    total = 0
    for one in processes:
        with suppress(psutil.Error):
            total += one.memory_info().rss
    return total


def python(*arguments: object) -> Cost:
    command, sizes, ended = [sys.executable, *map(str, arguments)], [0], threading.Event()
    start = time.perf_counter()
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def watch() -> None:
        tree = [process]
        while not ended.wait(MEMORY_EVERY_S):
            if len(sizes) % 10 == 0:  # the search for children is slow enough to disturb the run
                with suppress(psutil.Error):
                    tree = [process, *process.children(recursive=True)]
            sizes.append(resident_bytes(tree))

    threading.Thread(target=watch, daemon=True).start()
    output, errors = process.communicate()
    seconds = time.perf_counter() - start
    ended.set()
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} ended with {process.returncode}:\n{errors.decode()}")
    return Cost(seconds, max(sizes) / 1e9, output)


def fluebook(*arguments: object) -> Cost:
    return python("-m", "pipelines", *arguments)


def median_s(*arguments: object) -> float:
    return statistics.median(python(*arguments).seconds for _ in range(REPEATS))


def first_run(site: Path) -> Cost:
    for made in ("store", "reports"):
        shutil.rmtree(site / made, ignore_errors=True)
    return fluebook("run", site)


@contextmanager
def corrected(file: Path, value: str) -> Iterator[None]:
    """For a while, one differential pressure in the middle of the file has another value."""
    original = file.read_bytes()
    lines = original.split(b"\n")
    cells = lines[len(lines) // 2].split(b",")
    cells[lines[0].split(b",").index(b"PDT-11")] = value.encode()
    lines[len(lines) // 2] = b",".join(cells)
    try:
        file.write_bytes(b"\n".join(lines))
        yield
    finally:
        file.write_bytes(original)


def measure(site: Path, months: int, scratch: Path) -> tuple[list[Line], Cost]:
    files = generate(site, months)
    small = scratch / "small.csv"
    with files[0].open() as file:
        small.write_text("".join(islice(file, 61)))
    yardsticks_s = [python("-c", YARDSTICK, *files).seconds for _ in range(REPEATS)]
    print(f"{months} months, {sum(file.stat().st_size for file in files) / 1e6:.0f} MB.", flush=True)

    def results() -> bytes:
        return fluebook("results", site, "--json").output

    first, before = first_run(site), results()
    print(f"The first run wrote {len(list((site / 'reports').rglob('*.pdf')))} PDFs.", flush=True)
    again = fluebook("run", site)
    if results() != before:
        raise SystemExit("A rerun with nothing changed moved the results.")
    quick = {"--help": ["--help"], "results": ["results", site], "inspect, a small file": ["inspect", small]}
    quick_s = {work: median_s("-m", "pipelines", *arguments) for work, arguments in quick.items()}
    changed_file, changes = files[(months - 1) // 2], []
    for repeat in range(REPEATS):
        with corrected(changed_file, f"222.2{repeat}"):
            changes.append(fluebook("run", site))
            if results() == before:
                raise SystemExit("A changed reading did not move the results.")
        yardsticks_s.append(python("-c", YARDSTICK, *files).seconds)
    changed, f_s = sorted(changes, key=lambda cost: cost.seconds)[REPEATS // 2], statistics.median(yardsticks_s)
    print(f"F is {f_s:.2f} s, the median of {min(yardsticks_s):.2f} to {max(yardsticks_s):.2f} s.", flush=True)
    times = [
        ("First run", first.seconds, 15),
        ("Rerun, nothing changed", again.seconds, 1.5),
        (f"Rerun, {changed_file.name} changed", changed.seconds, 5),
        *((work, seconds, 1 / 3) for work, seconds in quick_s.items()),
    ]
    peak_gb = max(first.peak_gb, again.peak_gb, changed.peak_gb)
    lines = [Line(work, f"{seconds:.2f} s", seconds / f_s, target, "F") for work, seconds, target in times]
    return [*lines, Line("Peak memory", f"{peak_gb:.2f} GB", peak_gb, 2, "GB")], first


def ten_times(site: Path, months: int, one: Cost) -> list[Line]:
    generate(site, 10 * months)
    ten = first_run(site)
    return [
        Line("Ten times as long, time", f"{ten.seconds:.0f} s", ten.seconds / one.seconds, 11, "times"),
        Line("Ten times as long, memory", f"{ten.peak_gb:.2f} GB", ten.peak_gb / one.peak_gb, 1.3, "times"),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", type=Path, metavar="DIR", help="generate the site here and keep it, or reuse it")
    parser.add_argument("--months", type=int, default=12)
    parser.add_argument("--ten-years", action="store_true", help="also run a site ten times as long, in DIR-ten")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="fluebook-") as scratch:
        site = (options.site or Path(scratch) / "site").resolve()
        lines, first = measure(site, options.months, Path(scratch))
        if options.ten_years:
            lines += ten_times(site.with_name(f"{site.name}-ten"), options.months, first)
    rows = [
        [
            one.work,
            one.measured,
            f"{one.ratio:.2f} {one.unit}",
            f"{one.target:.3g} {one.unit}",
            "met" if one.ratio <= one.target else "MISSED",
        ]
        for one in lines
    ]
    print_table(["Work", "Measured", "Ratio", "Target", ""], rows, right=(1, 2, 3))
    return 0 if all(one.ratio <= one.target for one in lines) else 1


if __name__ == "__main__":
    sys.exit(main())
