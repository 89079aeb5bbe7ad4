"""What a site-month costs in CPU seconds, and from that, by arithmetic alone, what a fleet of 1000 such sites would.

Run `python benchmarks/site_month_cost.py`. The site is that of `generated_site.py`, with 100 tags at one minute. Each
figure is the user and system time of whole `fluebook run` processes on one core, and not the time by the clock.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from generated_site import generate, site_yaml

from pipelines.display import print_table

FLEET_SITES, BACKFILL_MONTHS = 1000, 120
FEW, MORE = 2, 8
"""Two fleets of copies. Their difference is what a site adds, without the cost of starting."""


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    peak_mb: float


def run(folder: Path) -> Cost:
    command = [sys.executable, "-m", "pipelines", "run", str(folder)]
    variables = os.environ | {"FLUEBOOK_WORKERS": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile() as said:
        process = subprocess.Popen(command, env=variables, stdout=said, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{said.read().decode()}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def fleet_costs(site: Path, fleet: Path, count: int) -> tuple[Cost, Cost]:
    """Of a run that only has to add up copies of the site, and of one that has nothing to do."""
    for number in range(count):
        if not (copy := fleet / f"site-{number}").exists():
            shutil.copytree(site, copy, ignore=shutil.ignore_patterns("dagster"))
    run(fleet)  # a site in a new folder builds its warehouse again
    shutil.rmtree(fleet / "store" / "manifests")
    return run(fleet), run(fleet)


def measure(given: Path | None, months: int, scratch: Path) -> None:
    source, site = given or scratch / "generated", scratch / "site"
    newest = generate(source, months)[-1].name
    shutil.copytree(source, site, ignore=shutil.ignore_patterns("store", "reports", newest))
    (site / "site.yaml").write_text(site_yaml(None))
    backfill = run(site)
    for name in ("historian", "lab"):
        shutil.copy(source / name / newest, site / name)
    monthly = run(site)
    disk_mb = megabytes(site) / months
    (few_adding, few_idle), (adding, idle) = (fleet_costs(site, scratch / "fleet", count) for count in (FEW, MORE))

    month_s = backfill.cpu_s / (months - 1)
    look_s = (idle.cpu_s - few_idle.cpu_s) / (MORE - FEW)
    add_s = ((adding.cpu_s - few_adding.cpu_s) / (MORE - FEW) - look_s) / (months + 1)
    add_mb = (adding.peak_mb - few_adding.peak_mb) / (MORE - FEW)
    print_table(
        ["Measured", ""],
        [
            [f"A site-month in a backfill of {months - 1} months, with its reports", f"{month_s:.1f} CPU s"],
            [f"Adding month {months} to a running site, with the year and its reports", f"{monthly.cpu_s:.1f} CPU s"],
            [f"Finding that a site of {months} months is up to date", f"{look_s:.2f} CPU s"],
            ["Adding one period of one site into the fleet", f"{add_s:.3f} CPU s"],
            ["Peak memory of a site's run", f"{max(backfill.peak_mb, monthly.peak_mb):.0f} MB"],
            ["Memory that a site adds to the fleet's totals", f"{add_mb:.1f} MB"],
            ["Disk for a site-month: inputs, store and reports", f"{disk_mb:.0f} MB"],
        ],
        right=[1],
    )
    print()
    print_table(
        [f"Calculated for {FLEET_SITES} sites", ""],
        [
            ["A monthly run, on the workers", f"{FLEET_SITES * monthly.cpu_s / 3600:.1f} core hours"],
            ["Looking at the sites and adding up, on one core", f"{FLEET_SITES * (look_s + 2 * add_s) / 60:.0f} min"],
            ["Memory for adding up", f"{(adding.peak_mb + (FLEET_SITES - MORE) * add_mb) / 1e3:.1f} GB"],
            ["A backfill of ten years", f"{FLEET_SITES * BACKFILL_MONTHS * month_s / 3600:.0f} core hours"],
            ["Disk for a year", f"{FLEET_SITES * 12 * disk_mb / 1e6:.2f} TB"],
        ],
        right=[1],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", type=Path, metavar="DIR", help="a generated site to copy, in place of a new one")
    parser.add_argument("--months", type=int, default=12, choices=range(2, 13), metavar="2..12")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure(arguments.site, arguments.months, Path(folder))
