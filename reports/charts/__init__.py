"""The reports' charts, as small SVG pictures. Each function returns None where there is nothing to draw.

They are written directly, not through a plotting library: a chart then costs about a quarter of the time, and there is
no second's import in each process. `benchmarks/charts.py` measures that.
"""
