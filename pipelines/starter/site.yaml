## A starter site. It runs as it stands, on the made-up files in made-up/. Make it your own in four steps:
##   1. Set the name, the time zone and the months.
##   2. Put your exports in this folder and name them under `inputs`. `fluebook inspect FILE` lists a file's tags.
##   3. Describe your meters under `sources`, with your own tags and your datasheets' uncertainties.
##   4. Run `fluebook check` on this folder until it passes, then `fluebook run`. Delete made-up/.
## Lines that start with "##" explain. Lines that start with "# " are examples: remove those two characters to use one.
## `fluebook demo DIR` writes a larger site, which uses every method.
format: 1
name: My site (made-up data)
timezone: UTC ## such as Europe/Oslo: the zone of the months, and of times that have no offset
start: 2025-01
end: 2025-01 ## leave it out for a site that is still running
step: 1 h ## no longer than the time in which flow or wind changes; the default is 1 min

## Which reports to make, and what they say of you. The default is eu-ets and eu-methane.
# regimes: [uk-ets]
# installation: {operator: My company, permit: My permit number, category: A}

## Files are named by pattern, such as historian/*.csv, and are never changed. Text, Excel and Parquet files are read,
## and their layout is detected. Add `timezone: UTC` to an input whose times are not in the site's zone.
inputs:
  - {kind: historian, files: made-up/readings.csv}
  - {kind: lab, files: made-up/analyses.csv}
## Your own log of flaring events, with their start, end and cause:
#   - {kind: events, files: events/*.csv}

## What a row of a tag means. A tag may say otherwise for itself.
##   average  the mean over `every`, from its time on (or up to it, with `stamped: end`)
##   total    the amount in that interval, in a unit such as kg or Sm3
##   linear   a spot reading, joined to the next by a line unless they are more than `max_gap` apart
##   held     a spot reading, held until the next
##   counter  a running total
defaults: {reads: average, every: 1 day}

## An instrument is a `tag` with its `unit`, or a fixed `value`. Write it where it is used, or name it here.
## One that serves two meters must be named here, so that its error counts as the same in both.
## Uncertainties are expanded (k = 2): in % of the reading, in % of span, or in a unit.
instruments:
  header pressure: {tag: PT-100, unit: barg, range: [0 barg, 10 barg], uncertainty: 0.2 % of span}
  header temperature: {tag: TT-100, unit: degC, uncertainty: 0.5 K}
## For the virtual meter below:
#   drum pressure: {tag: PT-200, unit: barg, uncertainty: 0.02 bar}
#   drum temperature: {tag: TT-200, unit: degC, uncertainty: 1 K}
## A datasheet's terms, one by one:
#   header density:
#     tag: DT-100
#     unit: kg/m3
#     uncertainty:
#       terms:
#         calibration: 0.3 %
#         drift: {size: 0.1 %, per: 12 month}
#         verification: {size: 0.2 %, distribution: rectangular}

## A source is `fuel` or `flare`. Its meters add up, and its gas is known by one method.
sources:
  boilers:
    kind: fuel
    gas:
      method: lab ## each sample applies until the next
      sample_point: Fuel gas ## as the lab's file names it
      sample_every: 1 week
      uncertainty: {analysis: {CH4: 0.2 mol%, other: 2 %}}
    meters:
      boiler-1:
        kind: orifice
        taps: flange ## or corner, or D-D/2
        pipe_diameter: {value: 102.3 mm, uncertainty: 0.3 %}
        bore_diameter: {value: 50 mm, uncertainty: 0.07 %}
        dp: {tag: PDT-101, unit: mbar, uncertainty: 0.5 %}
        pressure: header pressure
        temperature: header temperature
## The density comes from the analysis, unless it is measured:
#         densitometer: {density: header density, pressure: header pressure, temperature: header temperature}
## A mass meter, with a value for a gap that is too long to fill by rule (over 7 days):
#       boiler-2:
#         kind: coriolis
#         mass:
#           tag: FT-102
#           unit: kg/h
#           uncertainty: 0.5 %
#           supplied:
#             - {from: 2025-01-10, to: 2025-01-20, value: 96 t, uncertainty: 10 %, reason: From the steam raised}
## A turbine or vortex meter, replaced in mid-month. Each version is complete, and the later one has `from`.
#       heater:
#         - kind: volumetric
#           actual_volume: {tag: FT-103, unit: m3/h, uncertainty: 2 %}
#           pressure: header pressure
#           temperature: header temperature
#         - from: 2025-01-15
#           kind: volumetric
#           actual_volume: {tag: FT-103, unit: m3/h, uncertainty: 1 %}
#           pressure: header pressure
#           temperature: header temperature

  flare:
    kind: flare
    gas:
      method: fixed ## or lab as above, or molar-mass, streams, simulated or bulk as in the demo
      co2_factor: {value: 2.6 kg/Sm3, uncertainty: 4 %}
      standard_density: {value: 0.95 kg/Sm3, uncertainty: 3 %}
      ncv: {value: 46 MJ/kg, uncertainty: 2 %}
      methane: {value: 72 mol%, uncertainty: 5 mol%}
    meters:
      main:
        kind: ultrasonic
        standard_volume: {tag: FT-200, unit: Sm3/h, uncertainty: 5 %} ## Sm3 is at 15 °C, Nm3 at 0 °C
## A virtual meter recovers the gas that the meter loses in large events. It needs readings every few minutes.
#         pipe_diameter: {value: 400 mm}
#         pressure: drum pressure
#         temperature: drum temperature
#         trusted_velocity: [0.3 m/s, 60 m/s]
#         vfm: {drum_pressure: drum pressure, drum_temperature: drum temperature}
## Nitrogen that passes through the meter is taken off the quantity:
#     purges:
#       nitrogen:
#         enters: upstream
#         composition: {N2: 100 mol%}
#         standard_volume: {value: 25 Sm3/h, uncertainty: 10 %}
## 98 % of the gas is taken to burn, unless the efficiency follows the wind:
#     efficiency:
#       method: alberta
#       wind: {tag: WIND, unit: m/s, uncertainty: 3 %}
#       wind_height: 10 m
#       tip_height: 60 m
#       outer_diameter: {value: 0.4 m, uncertainty: 0.5 %}
#       exit_area: {value: 0.11 m2, uncertainty: 1 %}
#       gas_temperature: {value: 20 degC, uncertainty: 10 K}

## Liquid fuel, by monthly amounts and default factors:
#   diesel:
#     kind: fuel
#     gas: {method: fixed, fuel: diesel}
#     meters:
#       deliveries: {kind: amounts, uncertainty: 1.5 %, monthly: {2025-01: 12 t}}
