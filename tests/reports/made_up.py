"""Made-up sites for the reports' tests, and ways to read what is rendered."""

import io
import json

import numpy as np
import pypdf

from tests.sites import BOILER, HOUR_MS, csv_text, hours, make_site

HOSTILE = ["<img src=x>", "$x$", "../x", "'; drop", "=1+1", "<r>&amp;</r>", "{{ 7*7 }}", "Blåbærøy Ærlig"]
LONG = "Wärmetauscher_" * 12


def text_of(pdf):
    """Each page's text, with every kind of space as a plain one."""
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def crowded_site(folder):
    """Sixty meters with long and hostile names, half of which share an error, and a few more sources."""
    names = HOSTILE + [f"{LONG}{number}" for number in range(60 - len(HOSTILE))]

    def meter(number):
        terms = {"own": "1 %"} | ({"header": {"size": "2 %", "shared": LONG}} if number % 2 else {})
        return {"kind": "estimate", "mass": {"value": f"{100 + number} kg/h", "uncertainty": {"terms": terms}}}

    def source(meters):
        return {"kind": "fuel", "gas": {"method": "fixed", "fuel": "natural-gas"}, "meters": meters}

    sources = {LONG: source({name: meter(number) for number, name in enumerate(names)})}
    sources |= {name: source({"a": meter(1), HOSTILE[0]: meter(3)}) for name in HOSTILE[:2]}
    name = json.dumps(f"{HOSTILE[0]} {HOSTILE[-1]} {LONG}", ensure_ascii=False)
    return make_site(folder, f"sources: {json.dumps(sources, ensure_ascii=False)}\n", name=name, end="2025-02")


def site_without_february(folder):
    """A boiler that burns a tonne an hour, in January and March."""
    files = {f"historian/{month}.csv": csv_text(hours(month), **{"FT-1": 1000.0}) for month in ("2025-01", "2025-03")}
    return make_site(folder, BOILER, files, end="2025-03")


def running_site(folder):
    """The same boiler, whose readings stop after ten days."""
    return make_site(
        folder, BOILER, {"historian/a.csv": csv_text(hours("2025-01")[:240], **{"FT-1": 1000.0})}, end=None
    )


FLARE = """
inputs: [{kind: historian, files: historian/*.csv}]
defaults: {reads: average, every: 1 h}
sources:
  flare:
    kind: flare
    gas:
      method: molar-mass
      light: {molar_mass: 18 g/mol, N2: 1 mol%, CO2: 1 mol%, H2O: 1 mol%, CH4: 88 mol%}
      heavy: {molar_mass: 40 g/mol, N2: 0.2 mol%, CO2: 0.4 mol%, H2O: 2 mol%, CH4: 20 mol%}
      gas_sources:
        <b>separator: {molar_mass: 29 g/mol, N2: 0.9 mol%, CO2: 0.5 mol%, H2O: 1.9 mol%, CH4: 50 mol%}
      uncertainty: {temperature: 0.3 K, sound_speed: 2 m/s, molar_mass_model: 1.2 %}
    efficiency:
      method: alberta
      wind: {tag: wind, unit: m/s, uncertainty: 2 %}
      outer_diameter: 0.5 m
      exit_area: 0.15 m2
      gas_temperature: 15 degC
    meters:
      main:
        kind: ultrasonic
        standard_volume: {tag: flow, unit: Sm3/h, uncertainty: 5 %}
        molar_mass: {value: 24 g/mol, uncertainty: none}
        pressure: 1.1 bara
        temperature: 15 degC
        pipe_diameter: 0.4 m
        trusted_velocity: [0.3 m/s, 60 m/s]
        vfm:
          drum_pressure: {tag: drum, unit: barg, uncertainty: 0.01 bar}
          drum_temperature: 300 K
          min_back_pressure: 0.1 bar
"""


def flare_site(folder):
    """A flare in the wind with three blow-downs, in whose peaks the meter reads zero. The true K is 0.0017."""
    time_ms, random = hours("2025-01"), np.random.default_rng(1)
    hour = (time_ms - time_ms[0]) / HOUR_MS
    true_sm3_per_s = 0.2 + sum(
        peak * np.exp(-(((hour - at) / 16) ** 2)) for at, peak in ((100, 9), (350, 12), (600, 7))
    )
    back_pa = (-101325 + np.sqrt(101325**2 + 4 * 300 * (true_sm3_per_s / 0.0017) ** 2)) / 2
    flow = np.where(true_sm3_per_s > 8.5, 0, 3600 * true_sm3_per_s * random.normal(1, 0.01, hour.size))
    columns = {"flow": flow, "drum": back_pa / 1e5, "wind": 9 * random.weibull(2, hour.size)}
    return make_site(folder, FLARE, {"historian/flare.csv": csv_text(time_ms, **columns)})
