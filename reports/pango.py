"""How to install Pango, the one system library that WeasyPrint needs. `start.py` uses this before any other import."""

from __future__ import annotations

import shutil
import sys

_DEBIAN_PACKAGES = "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core"
_COMMANDS = {
    "apt-get": f"apt-get update && apt-get install -y {_DEBIAN_PACKAGES}",
    "dnf": "dnf install -y pango dejavu-sans-fonts",
    "zypper": "zypper --non-interactive install libpango-1_0-0 libharfbuzz-subset0 dejavu-fonts",
    "pacman": "pacman -S --noconfirm --needed pango ttf-dejavu",
    "apk": "apk add pango harfbuzz-subset font-dejavu",
}


def linux_command() -> str | None:
    """For root's shell, by this machine's package manager."""
    return next((command for manager, command in _COMMANDS.items() if shutil.which(manager)), None)


def pango_remedy() -> str:
    if sys.platform == "win32":
        return "Run `winget install MSYS2.MSYS2`, and in its MINGW64 shell `pacman -S mingw-w64-x86_64-pango`."
    if sys.platform == "darwin":
        return 'Run `brew install pango`, and `export DYLD_FALLBACK_LIBRARY_PATH="$(brew --prefix)/lib"`.'
    command = linux_command()
    return f"Run: sudo sh -c '{command}'" if command else "Install Pango and a font from your distribution."
