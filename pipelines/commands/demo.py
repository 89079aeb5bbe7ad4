"""`fluebook demo`."""

from pathlib import Path
from typing import Annotated

import typer


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder, or an earlier demo.")],
) -> None:
    """Make a made-up platform-year that uses every method, with the faults of real data, and run it."""
    from pipelines.commands.run import run
    from pipelines.demo.folder import TRUTH_FILE, make_demo

    make_demo(folder)
    print(f"Wrote a made-up site in {folder}. Its site.yaml tells the story, and {TRUTH_FILE} what really flowed.")
    run(folder)
