"""`fluebook ui`."""

from typing import Annotated

import typer

from pipelines.display import SitesArgument


def ui(
    site: SitesArgument,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    allow_command: Annotated[
        bool, typer.Option("--allow-command", help="Let the command under 'notify' in site.yaml run.")
    ] = False,
) -> None:
    """Start Dagster's web UI, schedules and file sensor for the site, on this machine only. Ctrl-C stops them."""
    from pipelines.services import serve

    serve(site, port, allow_command=allow_command)
