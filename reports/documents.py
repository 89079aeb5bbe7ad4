"""Which documents a period has, and their bytes."""

from reports.data import ReportData
from schemas.site import Site


def document_names(site: Site, period: str) -> list[str]:
    return []


def render_document(name: str, data: ReportData) -> bytes:
    raise KeyError(name)
