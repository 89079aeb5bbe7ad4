"""Makes the starter site's folder."""

import math
from importlib import resources
from pathlib import Path

from schemas.errors import SettingsError
from schemas.load import SITE_FILE

_TYPICAL = {
    "PT-100": 4.0,
    "TT-100": 20.0,
    "DT-100": 3.9,
    "PDT-101": 120.0,
    "FT-102": 400.0,
    "FT-103": 60.0,
    "FT-200": 450.0,
    "PT-200": 0.02,
    "TT-200": 18.0,
    "WIND": 7.0,
}
"""Every tag in the starter's site.yaml, with those of its examples."""

_ANALYSES = """Time,Sample point,CH4,C2,C3,nC4,N2,CO2
2025-01-01 00:00,Fuel gas,87.9,6.1,2.2,0.7,1.1,2.0
2025-01-08 09:00,Fuel gas,88.2,5.9,2.1,0.7,1.1,2.0
2025-01-15 09:00,Fuel gas,87.6,6.3,2.3,0.8,1.0,2.0
2025-01-22 09:00,Fuel gas,88.0,6.0,2.2,0.7,1.2,1.9
2025-01-29 09:00,Fuel gas,87.8,6.2,2.2,0.7,1.0,2.1
"""


def _readings() -> str:
    """Daily means for January."""
    lines = [",".join(["Time", *_TYPICAL])]
    for day in range(1, 32):
        numbers = (level * (1 + 0.03 * math.sin(day / 2 + len(tag) * level)) for tag, level in _TYPICAL.items())
        lines.append(",".join([f"2025-01-{day:02} 00:00", *(f"{number:.4g}" for number in numbers)]))
    return "\n".join(lines) + "\n"


def make_starter(folder: Path) -> list[Path]:
    """Returns the files that it wrote. If one of them exists, it writes none."""
    contents = {
        folder / SITE_FILE: resources.files(__package__).joinpath(SITE_FILE).read_bytes(),
        folder / "made-up/readings.csv": _readings().encode(),
        folder / "made-up/analyses.csv": _ANALYSES.encode(),
    }
    for path in contents:
        if path.exists() or path.is_symlink():
            raise SettingsError.of("it exists, and is not overwritten", "Name a new folder.", str(path))
    for path in (folder, folder / "made-up"):
        if path.exists() and not path.is_dir():
            raise SettingsError.of("it is a file, not a folder", "Name a new folder.", str(path))
        path.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        path.write_bytes(content)
    return list(contents)
