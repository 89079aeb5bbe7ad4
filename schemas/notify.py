"""How the user is told that an unattended run needs attention."""

from schemas.base import Settings


class Notify(Settings):
    """Where messages go."""
