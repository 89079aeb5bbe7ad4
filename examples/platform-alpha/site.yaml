# The high-pressure flare of a Norwegian platform in 2009. The figures are from Figures 3 to 5 of Frøysa, Hallanger,
# Jacobsen and Johansen, "A Cost-Effective Approach on CO2 Emission Factor Estimation For Flare Ultrasonic Metering
# Systems". The paper gives no uncertainty for the volume, so the 5 % below is made up.
format: 1
name: Platform Alpha
timezone: Europe/Oslo
start: 2009-01
end: 2009-12
step: 1 day  # there is only one total for each month

inputs:
  - kind: historian
    files: historian/*.csv

defaults:
  reads: total
  every: month

sources:
  hp-flare:
    kind: flare
    meters:
      main:
        kind: ultrasonic
        standard_volume: {tag: Accumulated volume, unit: Sm3, uncertainty: 5 %}
        mass: {tag: Accumulated mass, unit: kg}
    gas:
      method: molar-mass
      light: {molar_mass: 22.79 g/mol, N2: 0.9549 mol%, CO2: 0.5734 mol%, H2O: 1.127 mol%}
      heavy: {molar_mass: 48.94 g/mol, N2: 0.0331 mol%, CO2: 0.204 mol%, H2O: 2.284 mol%}
      typical_temperature: 20 degC
      # No uncertainty is given for N2, CO2 and H2O, so the input guide finds them from the gas sources.
      uncertainty:
        temperature: 0.3 K
        sound_speed: 2 m/s
        molar_mass_model: 1.241 %
      gas_sources:
        Fuel gas: {molar_mass: 22.42 g/mol, N2: 0.912 mol%, CO2: 0.708 mol%, H2O: 0.0053 mol%}
        LLP separator: {molar_mass: 48.94 g/mol, N2: 0.0331 mol%, CO2: 0.204 mol%, H2O: 2.283 mol%}
        LP separator: {molar_mass: 35.55 g/mol, N2: 0.0259 mol%, CO2: 0.545 mol%, H2O: 2.295 mol%}
        MP separator: {molar_mass: 27.65 g/mol, N2: 0.427 mol%, CO2: 0.6995 mol%, H2O: 1.5105 mol%}
        LP inlet separator: {molar_mass: 22.82 g/mol, N2: 0.8167 mol%, CO2: 0.6907 mol%, H2O: 1.762 mol%}
        HP inlet separator: {molar_mass: 22.79 g/mol, N2: 0.9549 mol%, CO2: 0.5734 mol%, H2O: 1.127 mol%}
        LP inlet, other case: {molar_mass: 28.62 g/mol, N2: 0.595 mol%, CO2: 0.594 mol%, H2O: 1.899 mol%}
        LP and LLP, other case: {molar_mass: 43.83 g/mol, N2: 0.03 mol%, CO2: 0.334 mol%, H2O: 2.287 mol%}
        Export gas A: {molar_mass: 24.02 g/mol, N2: 1.0157 mol%, CO2: 0.627 mol%, H2O: 0.0053 mol%}
        Export gas B: {molar_mass: 22.47 g/mol, N2: 0.911 mol%, CO2: 0.7077 mol%, H2O: 0.0053 mol%}
