"""`fluebook init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new site's folder.")]) -> None:
    """Write a commented starter site, with made-up sample files on which it runs. It overwrites nothing."""
    from pipelines.starter.folder import make_starter

    for path in make_starter(folder):
        print(f"Wrote {path}")
    print("Try `fluebook run` on the folder. The comments in site.yaml then lead to your own meters and files.")
