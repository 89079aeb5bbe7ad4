"""The reports' charts, as small SVG pictures. Each function returns None where there is nothing to draw.

They are written directly because a plotting library's import, its figure set-up and WeasyPrint's reading of its
detailed SVG would together cost more than the rest of a monthly report.
"""
