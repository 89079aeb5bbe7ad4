"""Orifice flow against `fluids`, and a year's budget against GTC, side by side on made-up data.

Run `python benchmarks/orifice.py`. Times are processor times. It fails if a result differs or a target is missed.
"""

import math
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import fluids
import GTC
import numpy as np

from calc.metering.differential import density_at_meter
from calc.metering.orifice import orifice_flow
from calc.uncertainty import Estimate, total, uncertain

MINUTES, HOURS, METERS, GTC_HOURS = 44_640, 8760, 16, 120
VISCOSITY_PA_S, KAPPA = 1.1e-5, 1.3
Result = TypeVar("Result")

rng = np.random.default_rng(0)
PIPE_M = rng.uniform(0.08, 0.3, METERS)
BORE_M = PIPE_M * rng.uniform(0.3, 0.6, METERS)
DP_PA = rng.uniform(2e3, 2e4, (METERS, HOURS))
PRESSURE_PA, TEMPERATURE_K = rng.normal(4.5e5, 1e4, (METERS, HOURS)), rng.normal(295, 3, (METERS, HOURS))
DENSITOMETER = {
    "density": rng.normal(4, 0.1, HOURS),
    "p0": rng.normal(5e5, 1e4, HOURS),
    "t0": rng.normal(300, 2, HOURS),
}
STANDARD_REL = {"density": 0.008, "p0": 0.002, "t0": 0.001, "dp": 0.005, "p": 0.002, "t": 0.001}
STANDARD_REL |= {"pipe": 0.002, "bore": 0.0005, "discharge": 0.0025}


def timed(work: Callable[[], Result], repeats: int = 3) -> tuple[Result, float]:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def flow(pipe: Any, bore: Any, dp: Any, pressure: Any, density: Any) -> Any:
    return orifice_flow(
        taps="corner",
        pipe_m=pipe,
        bore_m=bore,
        dp_pa=dp,
        pressure_pa=pressure,
        density_kg_per_m3=density,
        viscosity_pa_s=VISCOSITY_PA_S,
        isentropic_exponent=KAPPA,
    ).mass_kg_per_s


def flow_by_fluids(dp: float, pressure: float, density: float) -> Any:
    return fluids.differential_pressure_meter_solver(
        D=0.1, D2=0.05, P1=pressure, P2=pressure - dp, rho=density, mu=VISCOSITY_PA_S, k=KAPPA, taps="corner"
    )


def flow_by_gtc(pipe: Any, bore: Any, dp: Any, pressure: Any, density: Any) -> Any:
    """ISO 5167-2 with corner taps, on GTC's numbers. Three passes settle it to eight digits."""
    beta = bore / pipe
    beta4 = beta**4
    expansibility = 1 - (0.351 + 0.256 * beta4 + 0.93 * beta4**2) * (1 - (1 - dp / pressure) ** (1 / KAPPA))
    ideal = expansibility * math.pi / 4 * bore**2 * GTC.sqrt(2 * dp * density / (1 - beta4))
    constant, mass = 0.5961 + 0.0261 * beta**2 - 0.216 * beta4**2, 0.6 * ideal
    for _ in range(3):
        inverse = 1e6 * math.pi / 4 * VISCOSITY_PA_S * pipe / mass
        slope = (0.0188 + 0.0063 * (0.019 * beta * inverse) ** 0.8) * beta**3.5 * inverse**0.3
        mass = ideal * (constant + 0.000521 * (beta * inverse) ** 0.7 + slope)
    return mass


def mass_of_meter(meter: int, hours: Any, factor: Callable[[str, int], Any], orifice: Callable[..., Any]) -> Any:
    """`factor` gives each instrument's error as a number near one; the densitometer's are those of meter -1."""
    rho0, p0, t0 = (values[hours] * factor(name, -1) for name, values in DENSITOMETER.items())
    p, t = PRESSURE_PA[meter, hours] * factor("p", meter), TEMPERATURE_K[meter, hours] * factor("t", meter)
    density = density_at_meter(rho0, p0, t0, p, t) if orifice is flow else rho0 * p / p0 * t0 / t
    pipe, bore = PIPE_M[meter] * factor("pipe", meter), BORE_M[meter] * factor("bore", meter)
    return orifice(pipe, bore, DP_PA[meter, hours] * factor("dp", meter), p, density) * factor("discharge", meter)


def budget(hours: int) -> Estimate:
    def factor(name: str, meter: int) -> Any:
        return uncertain(1.0, f"{name} {meter}", STANDARD_REL[name])

    return Estimate.sum(total(mass_of_meter(meter, slice(hours), factor, flow), 3.6) for meter in range(METERS))


def budget_by_gtc(hours: int) -> Any:
    errors = {(name, meter): GTC.ureal(1.0, size) for name, size in STANDARD_REL.items() for meter in range(-1, METERS)}
    return 3.6 * sum(
        sum(mass_of_meter(meter, hour, lambda *key: errors[key], flow_by_gtc) for hour in range(hours))
        for meter in range(METERS)
    )


def report(what: str, ours_s: float, theirs_s: float, target: int, difference: float) -> bool:
    ratio = theirs_s / ours_s
    print(f"{what}: {ours_s:.3f} s against {theirs_s:.2f} s, {ratio:.0f} times (target {target})")
    print(f"  results differ by {difference:.1e} of themselves")
    return ratio >= target and difference < 1e-7


def main() -> int:
    dp, pressure, density = rng.uniform(2e3, 2e4, MINUTES), rng.normal(5e5, 1e4, MINUTES), rng.normal(4, 0.1, MINUTES)
    points = np.array([dp, pressure, density]).T.tolist()
    ours, ours_s = timed(lambda: flow(0.1, 0.05, dp, pressure, density))
    theirs, theirs_s = timed(lambda: [flow_by_fluids(*point) for point in points])
    quick = report(f"{MINUTES} flows against fluids", ours_s, theirs_s, 20, np.abs(ours / theirs - 1).max())

    year, year_s = timed(lambda: budget(HOURS))
    by_gtc, gtc_s = timed(lambda: budget_by_gtc(GTC_HOURS), repeats=1)
    part = budget(GTC_HOURS)
    difference = max(abs(part.value / by_gtc.x - 1), abs(part.standard / by_gtc.u - 1))
    what = f"A year of {METERS} meters against GTC (timed and compared on {GTC_HOURS} hours, scaled to {HOURS})"
    quick &= report(what, year_s, gtc_s * HOURS / GTC_HOURS, 100, difference)
    print(f"  the year is {year.value:.0f} t ± {100 * year.expanded / year.value:.2f} %")
    return 0 if quick else 1


if __name__ == "__main__":
    sys.exit(main())
