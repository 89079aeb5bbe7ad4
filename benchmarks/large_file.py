"""Stream a large made-up CSV, and print the peak memory and the time against `pandas.read_csv`.

    python benchmarks/large_file.py --megabytes 2000 --layout wide

Each reader runs in a process of its own. pandas reads in pieces, and only parses: it resolves no times and no states.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from assets.readers.historian import read_historian
from schemas.inputs import HistorianInput

TAGS = 100
MINUTES_A_DAY = 1440


def write_file(path: Path, megabytes: float, layout: str, states: bool) -> int:
    """Days of readings by the minute, up to the size. Returns how many of the readings are numbers."""
    cells = np.char.mod("%.2f", np.random.default_rng(1).uniform(100, 999, (MINUTES_A_DAY, TAGS))).astype(object)
    if states:
        cells[::500] = "I/O Timeout"
    tags = [f"FT-{i:03}" for i in range(TAGS)]
    stamps = [f"DAY {minute // 60:02}:{minute % 60:02}:00Z" for minute in range(MINUTES_A_DAY)]
    rows = list(zip(stamps, cells, strict=True))
    if layout == "wide":
        header, day = ",".join(["Time", *tags]), "".join(f"{stamp},{','.join(row)}\n" for stamp, row in rows)
    else:
        lines = (f"{tag},{stamp},{cell},Good\n" for stamp, row in rows for tag, cell in zip(tags, row, strict=True))
        header, day = "Tag,Time,Value,Quality", "".join(lines)
    days = 0
    with path.open("w", encoding="ascii") as file:
        file.write(header + "\n")
        while file.tell() < megabytes * 1e6:
            file.write(day.replace("DAY", str(np.datetime64("2020-01-01") + days)))
            days += 1
    return days * int((cells != "I/O Timeout").sum())


def with_fluebook(path: Path) -> int:
    count = 0
    for table in read_historian(path, path.name, HistorianInput(kind="historian", files=""), "Europe/Oslo"):
        for chunk in table.chunks():
            assert len(chunk.rejected) <= len(chunk.row) * len(chunk.values)
        count += sum(series.numeric for series in table.series)
    return count


def with_pandas(path: Path) -> int:
    return sum(len(piece) for piece in pd.read_csv(path, chunksize=50_000, low_memory=False))


def measured(read: Callable[[Path], int], path: Path) -> tuple[int, float, float]:
    start = time.perf_counter()
    count = read(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return count, time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--megabytes", type=float, default=300)
    parser.add_argument("--layout", choices=["wide", "long"], default="wide")
    parser.add_argument("--states", action="store_true", help="put state text into every column")
    args = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        path = Path(folder) / "large.csv"
        written = write_file(path, args.megabytes, args.layout, args.states)
        count, seconds, peak_mb = pool.submit(measured, with_fluebook, path).result()
        _, pandas_seconds, _ = pool.submit(measured, with_pandas, path).result()
        if count != written:
            sys.exit(f"{written:,} numbers were written, but {count:,} were read")
        print(f"{path.stat().st_size / 1e6:,.0f} MB, {args.layout}, {count:,} numbers")
    print(f"peak memory {peak_mb:,.0f} MB")
    print(f"{seconds:.2f} s, which is {seconds / pandas_seconds:.2f} times pandas.read_csv ({pandas_seconds:.2f} s)")


if __name__ == "__main__":
    main()
