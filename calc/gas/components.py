"""Constants of the pure components.

Molar masses, atoms, summation factors and calorific values are those of ISO 6976:2016, Tables 1 to 3, from public
transcriptions: the standard was not read at first hand. Critical constants are from Laughton's Table 1 where it has
them, else from CoolProp, as are the acentric factors; for 1,3-butadiene, 1-pentene and acetylene they are from the
`chemicals` library. docs/methods/gas-properties.md says how each was checked.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from calc.uncertainty import Value

Composition: TypeAlias = Mapping[str, Value]
"""Mole fractions by the keys of `COMPONENTS`. Each is one number, or an array with an entry for each analysis."""

REFERENCE_PRESSURE_PA = 101_325.0
METERING_DEGC = (0.0, 15.0, 15.55, 20.0)
COMBUSTION_DEGC = (0.0, 15.0, 15.55, 20.0, 25.0)


@dataclass(frozen=True)
class Component:
    """A pure gas. `summation_factors` are at `METERING_DEGC`, and `gcv_kj_per_mol` at `COMBUSTION_DEGC`."""

    molar_mass_kg_per_kmol: float
    carbon: int
    hydrogen: int
    nitrogen: int
    oxygen: int
    sulphur: int
    summation_factors: tuple[float, ...]
    summation_factor_standard_uncertainty: float
    gcv_kj_per_mol: tuple[float, ...]
    gcv_standard_uncertainty_kj_per_mol: float
    critical_k: float
    critical_bar: float
    critical_compressibility: float
    acentric_factor: float

    @property
    def combustible(self) -> bool:
        """Whether it takes up oxygen. Water does not, though its condensing gives it a gross calorific value."""
        return 4 * (self.carbon + self.sulphur) + self.hydrogen > 2 * self.oxygen


# Molar mass in kg/kmol, then the atoms of C, H, N, O and S.
_MOLECULES = {
    "methane": (16.04246, 1, 4, 0, 0, 0),
    "ethane": (30.06904, 2, 6, 0, 0, 0),
    "propane": (44.09562, 3, 8, 0, 0, 0),
    "n-butane": (58.1222, 4, 10, 0, 0, 0),
    "isobutane": (58.1222, 4, 10, 0, 0, 0),
    "n-pentane": (72.14878, 5, 12, 0, 0, 0),
    "isopentane": (72.14878, 5, 12, 0, 0, 0),
    "neopentane": (72.14878, 5, 12, 0, 0, 0),
    "n-hexane": (86.17536, 6, 14, 0, 0, 0),
    "n-heptane": (100.20194, 7, 16, 0, 0, 0),
    "n-octane": (114.22852, 8, 18, 0, 0, 0),
    "n-nonane": (128.2551, 9, 20, 0, 0, 0),
    "n-decane": (142.28168, 10, 22, 0, 0, 0),
    "hydrogen": (2.01588, 0, 2, 0, 0, 0),
    "water": (18.01528, 0, 2, 0, 1, 0),
    "hydrogen sulphide": (34.08088, 0, 2, 0, 0, 1),
    "carbon monoxide": (28.0101, 1, 0, 0, 1, 0),
    "helium": (4.002602, 0, 0, 0, 0, 0),
    "argon": (39.948, 0, 0, 0, 0, 0),
    "nitrogen": (28.0134, 0, 0, 2, 0, 0),
    "oxygen": (31.9988, 0, 0, 0, 2, 0),
    "carbon dioxide": (44.0095, 1, 0, 0, 2, 0),
    "ethylene": (28.05316, 2, 4, 0, 0, 0),
    "propylene": (42.07974, 3, 6, 0, 0, 0),
    "1-butene": (56.10632, 4, 8, 0, 0, 0),
    "cis-2-butene": (56.10632, 4, 8, 0, 0, 0),
    "trans-2-butene": (56.10632, 4, 8, 0, 0, 0),
    "isobutene": (56.10632, 4, 8, 0, 0, 0),
    "1,3-butadiene": (54.09044, 4, 6, 0, 0, 0),
    "1-pentene": (70.1329, 5, 10, 0, 0, 0),
    "acetylene": (26.03728, 2, 2, 0, 0, 0),
    "benzene": (78.11184, 6, 6, 0, 0, 0),
    "toluene": (92.13842, 7, 8, 0, 0, 0),
}

# At each metering temperature, then the standard uncertainty.
_SUMMATION_FACTORS = {
    "methane": (0.04886, 0.04452, 0.04437, 0.04317, 0.0005),
    "ethane": (0.0997, 0.0919, 0.0916, 0.0895, 0.0011),
    "propane": (0.1465, 0.1344, 0.134, 0.1308, 0.0016),
    "n-butane": (0.2022, 0.184, 0.1834, 0.1785, 0.0039),
    "isobutane": (0.1885, 0.1722, 0.1717, 0.1673, 0.0031),
    "n-pentane": (0.2586, 0.2361, 0.2354, 0.2295, 0.0107),
    "isopentane": (0.2458, 0.2251, 0.2244, 0.2189, 0.0088),
    "neopentane": (0.2245, 0.204, 0.2033, 0.1979, 0.006),
    "n-hexane": (0.3319, 0.3001, 0.299, 0.2907, 0.0271),
    "n-heptane": (0.4076, 0.3668, 0.3654, 0.3547, 0.1001),
    "n-octane": (0.4845, 0.4346, 0.4329, 0.4198, 0.1002),
    "n-nonane": (0.5617, 0.503, 0.501, 0.4856, 0.1006),
    "n-decane": (0.6713, 0.5991, 0.5967, 0.5778, 0.1006),
    "hydrogen": (-0.01, -0.01, -0.01, -0.01, 0.025),
    "water": (0.3093, 0.2562, 0.2546, 0.2419, 0.015),
    "hydrogen sulphide": (0.1006, 0.0923, 0.092, 0.0898, 0.0023),
    "carbon monoxide": (0.0258, 0.0217, 0.0215, 0.0203, 0.001),
    "helium": (-0.01, -0.01, -0.01, -0.01, 0.025),
    "argon": (0.0307, 0.0273, 0.0272, 0.0262, 0.001),
    "nitrogen": (0.0214, 0.017, 0.0169, 0.0156, 0.001),
    "oxygen": (0.0311, 0.0276, 0.0275, 0.0265, 0.001),
    "carbon dioxide": (0.0821, 0.0752, 0.0749, 0.073, 0.002),
    "ethylene": (0.0868, 0.0799, 0.0797, 0.0778, 0.001),
    "propylene": (0.1381, 0.1267, 0.1263, 0.1232, 0.0016),
    "1-butene": (0.1964, 0.1776, 0.177, 0.1721, 0.0041),
    "cis-2-butene": (0.2075, 0.187, 0.1863, 0.181, 0.0045),
    "trans-2-butene": (0.2072, 0.1868, 0.1862, 0.1809, 0.0043),
    "isobutene": (0.1966, 0.1777, 0.177, 0.1721, 0.0037),
    "1,3-butadiene": (0.1993, 0.1739, 0.1731, 0.1673, 0.0038),
    "1-pentene": (0.2622, 0.2297, 0.2287, 0.2208, 0.0102),
    "acetylene": (0.0936, 0.0836, 0.0833, 0.0808, 0.0024),
    "benzene": (0.2752, 0.2527, 0.252, 0.246, 0.0274),
    "toluene": (0.3726, 0.3359, 0.3347, 0.3251, 0.1002),
}

# Of the ideal gas at each combustion temperature, then the standard uncertainty.
_GCV_KJ_PER_MOL = {
    "methane": (892.92, 891.51, 891.46, 891.05, 890.58, 0.19),
    "ethane": (1564.35, 1562.14, 1562.06, 1561.42, 1560.69, 0.51),
    "propane": (2224.03, 2221.1, 2220.99, 2220.13, 2219.17, 0.51),
    "n-butane": (2883.35, 2879.76, 2879.63, 2878.58, 2877.4, 0.72),
    "isobutane": (2874.21, 2870.58, 2870.45, 2869.39, 2868.2, 0.72),
    "n-pentane": (3542.91, 3538.6, 3538.45, 3537.19, 3535.77, 0.23),
    "isopentane": (3536.01, 3531.68, 3531.52, 3530.25, 3528.83, 0.23),
    "neopentane": (3521.75, 3517.44, 3517.28, 3516.02, 3514.61, 0.25),
    "n-hexane": (4203.24, 4198.24, 4198.06, 4196.6, 4194.95, 0.32),
    "n-heptane": (4862.88, 4857.18, 4856.98, 4855.31, 4853.43, 0.67),
    "n-octane": (5522.41, 5516.01, 5515.78, 5513.9, 5511.8, 0.76),
    "n-nonane": (6182.92, 6175.82, 6175.56, 6173.48, 6171.15, 0.81),
    "n-decane": (6842.69, 6834.9, 6834.62, 6832.33, 6829.77, 0.87),
    "hydrogen": (286.64, 286.15, 286.13, 285.99, 285.83, 0.02),
    "water": (45.064, 44.431, 44.408, 44.222, 44.013, 0.004),
    "hydrogen sulphide": (562.93, 562.38, 562.36, 562.19, 562.01, 0.23),
    "carbon monoxide": (282.8, 282.91, 282.91, 282.95, 282.98, 0.06),
    "helium": (0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "argon": (0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "nitrogen": (0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "oxygen": (0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "carbon dioxide": (0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "ethylene": (1413.55, 1412.12, 1412.07, 1411.65, 1411.18, 0.21),
    "propylene": (2061.57, 2059.43, 2059.35, 2058.73, 2058.02, 0.34),
    "1-butene": (2721.57, 2718.71, 2718.6, 2717.76, 2716.82, 0.39),
    "cis-2-butene": (2714.88, 2711.94, 2711.83, 2710.97, 2710.0, 0.5),
    "trans-2-butene": (2711.09, 2708.26, 2708.16, 2707.33, 2706.4, 0.47),
    "isobutene": (2704.88, 2702.06, 2701.96, 2701.13, 2700.2, 0.42),
    "1,3-butadiene": (2544.14, 2542.11, 2542.03, 2541.44, 2540.77, 0.41),
    "1-pentene": (3381.32, 3377.76, 3377.63, 3376.59, 3375.42, 0.73),
    "acetylene": (1301.86, 1301.37, 1301.35, 1301.21, 1301.05, 0.32),
    "benzene": (3305.12, 3302.9, 3302.81, 3302.16, 3301.43, 0.27),
    "toluene": (3952.77, 3949.83, 3949.72, 3948.86, 3947.89, 0.51),
}

# Critical temperature in K, pressure in bar and compressibility, then the acentric factor.
_CRITICAL = {
    "methane": (190.564, 45.992, 0.2862833, 0.0114),
    "ethane": (305.33, 48.714, 0.2788728, 0.099),
    "propane": (369.85, 42.47, 0.2764399, 0.1521),
    "n-butane": (425.25, 37.92, 0.2722036, 0.2008),
    "isobutane": (407.85, 36.34, 0.2743873, 0.1835),
    "n-pentane": (469.8, 33.75, 0.2686985, 0.251),
    "isopentane": (460.45, 33.77, 0.2708153, 0.2274),
    "neopentane": (433.75, 31.94, 0.2730688, 0.1961),
    "n-hexane": (507.9, 30.35, 0.264674, 0.3003),
    "n-heptane": (541.226, 27.738, 0.2746, 0.349),
    "n-octane": (568.74, 24.836, 0.2586, 0.3975),
    "n-nonane": (594.548, 22.819, 0.255, 0.4433),
    "n-decane": (617.699, 21.013, 0.2495, 0.4884),
    "hydrogen": (33.144, 12.964, 0.3035, -0.219),
    "water": (647.096, 220.64, 0.2294, 0.3443),
    "hydrogen sulphide": (373.101, 89.989, 0.2847, 0.1005),
    "carbon monoxide": (132.86, 34.982, 0.2919, 0.0497),
    "helium": (5.195, 2.283, 0.304, -0.3835),
    "argon": (150.687, 48.63, 0.2895, -0.0022),
    "nitrogen": (126.21, 33.9, 0.2909877, 0.0372),
    "oxygen": (154.599, 50.464, 0.2942, 0.0222),
    "carbon dioxide": (304.13, 73.75, 0.2742627, 0.2239),
    "ethylene": (282.35, 50.418, 0.2812, 0.0866),
    "propylene": (364.211, 45.55, 0.2756, 0.146),
    "1-butene": (419.29, 40.057, 0.271, 0.1919),
    "cis-2-butene": (435.75, 42.36, 0.2755, 0.2024),
    "trans-2-butene": (428.611, 40.191, 0.2677, 0.2101),
    "isobutene": (418.09, 40.157, 0.277, 0.1926),
    "1,3-butadiene": (425.135, 43.053, 0.2689, 0.192),
    "1-pentene": (465.74, 35.98, 0.2693, 0.233),
    "acetylene": (308.3, 59.882, 0.2646, 0.178),
    "benzene": (562.02, 49.063, 0.2691, 0.2108),
    "toluene": (591.749, 41.263, 0.2647, 0.2657),
}

COMPONENTS: dict[str, Component] = {
    name: Component(
        *molecule,
        _SUMMATION_FACTORS[name][:-1],
        _SUMMATION_FACTORS[name][-1],
        _GCV_KJ_PER_MOL[name][:-1],
        _GCV_KJ_PER_MOL[name][-1],
        *_CRITICAL[name],
    )
    for name, molecule in _MOLECULES.items()
}
