# The park of piped.yaml through its year: two seasons, a turnaround of the acid works, and standby in every plant.
format: 1
name: Riverside park with pipes, all year

periods: periods.csv
streams: streams_by_period.csv
utilities: utilities.csv
network: exchangers_with_shells.csv

design:
  dt_min: 8
  min_duty: 50
  min_split_fraction: 0.1
  min_bypass_fraction: 0.05
  min_added_area: 5
  standby: true

costs:
  interest_rate: 0.1
  years: 10
  area_exponent: 0.8
  exchanger: {type: shell, fixed: 30000, per_shell: 15000, area: 2200, max_area: 600}
  loop_exchanger: {type: shell, fixed: 45000, per_shell: 15000, area: 2200, max_area: 600}
  bypass: 8000
  reassignment: 30000
  split: 15000
  reorder: 20000

electricity: {price: 110 $/MWh, co2: 0.3}

loop:
  h: 3
  fluid: water
  t_min: 20
  t_max: 180
  ambient: {winter: 4, summer: 16, turnaround: 16}
  routes: routes.csv
  pipes: pipes.csv
  # The locations, here and of the plants, only draw the map.
  junctions:
    Main gate: {location: [230, 170]}
    Bridge: {location: [230, 460]}

plants:
  Acid works:
    role: source
    location: [0, 0]
    connection: {pump: 50000}
    # Acid needs alloy.
    costs:
      exchanger: {area: 4000}
      loop_exchanger: {area: 4000}
  Solvents:
    location: [340, -40]
    connection: {pump: 50000}
  Paper mill:
    location: [90, 590]
    connection: {pump: 50000}
  Crèmerie:
    location: [560, 370]
    connection: {pump: 40000}
    # The dairy and the greenhouses buy plate exchangers.
    costs:
      exchanger: {type: counter}
      loop_exchanger: {type: counter}
    # A leak must not reach the milk.
    forbidden:
      - {hot: LOOP, cold: Raw milk}
      - {hot: Pasteurised milk, cold: LOOP}
  Greenhouses:
    role: sink
    location: [1130, 300]
    connection: {pump: 30000}
    costs:
      exchanger: {type: counter}
      loop_exchanger: {type: counter}
    max_capital: 900000
    max_new_units: 1
