# An invented park of five plants, with figures of a usual size for each trade. piped.yaml adds routes and shells to it.
format: 1
name: Riverside park
operating_hours: 7500

streams: streams.csv
utilities: utilities.csv
network: exchangers.csv

design:
  dt_min: 8
  min_duty: 50
  min_split_fraction: 0.1
  min_bypass_fraction: 0.05
  min_added_area: 5

costs:
  interest_rate: 0.1
  years: 10
  area_exponent: 0.8
  exchanger: {fixed: 45000, area: 2200}
  loop_exchanger: {fixed: 60000, area: 2200}
  bypass: 8000
  reassignment: 30000
  split: 15000
  reorder: 20000

# Pressurized water.
loop: {h: 3, cost_per_fcp: 4000, t_min: 20, t_max: 180}

plants:
  Acid works:
    role: source
    connection: {pipe_length: 400, pipe_price: 600, pump: 50000}
    # Acid needs alloy.
    costs:
      exchanger: {area: 4000}
      loop_exchanger: {area: 4000}
  Solvents:
    connection: {pipe_length: 250, pipe_price: 600, pump: 50000}
  Paper mill:
    connection: {pipe_length: 700, pipe_price: 600, pump: 50000}
  Crèmerie:
    connection: {pipe_length: 500, pipe_price: 600, pump: 40000}
    # A leak must not reach the milk.
    forbidden:
      - {hot: LOOP, cold: Raw milk}
      - {hot: Pasteurised milk, cold: LOOP}
  Greenhouses:
    role: sink
    connection: {pipe_length: 900, pipe_price: 400, pump: 30000}
    max_capital: 700000
    max_new_units: 1
