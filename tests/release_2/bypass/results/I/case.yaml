# Units: degC, kW, kW/K, kW/(m2 K), m2, and prices per kW and year.
format: 1
name: "Stored by release 2, bypass"

design:
  dt_min: 10
  lmtd: exact
  min_duty: 0
  min_split_fraction: 0
  min_bypass_fraction: 0
  min_added_area: 0
  throttle_utilities: true
  stages: 3

costs:
  annualization_factor: 0.2
  area_exponent: 1
  exchanger: {fixed: 1000, area: 100}
  heater: {fixed: 1000, area: 100}
  cooler: {fixed: 1000, area: 100}
  loop_exchanger: {fixed: 1000, area: 100}
  bypass: 0
  reassignment: 0

loop:
  h: 2
  cost_per_fcp: 1000

plants:
  A:
    streams:
      H: {type: hot, t_in: 200, t_out: 140, segments: [{t_in: 200, t_out: 150, duty: 300, h: 0.5}, {t_in: 150, t_out: 140, duty: 900, h: 2}], h: 2}
      F: {t_in: 40, t_out: 90, fcp: 7, h: 2}
      W: {t_in: 30, t_out: 120, fcp: 3, h: 2}
    utilities:
      HP: {type: hot, t_in: 250, t_out: 250, h: 2, price: 100}
      CW: {type: cold, t_in: 20, t_out: 30, h: 2, price: 10}
    network:
      E1: {hot: H, cold: F, stage: 1, duty: 350, cold_fraction: 0.613371787634307}
      E2: {hot: H, cold: W, stage: 2, duty: 154.10330645589957}
      Trim: {hot: HP, cold: W, duty: 115.89669354410043}
      Cooler: {hot: H, cold: CW, duty: 695.8966935441005}

  B:
    streams:
      C: {type: cold, t_in: 100, t_out: 100, duty: 600, h: 2}
    utilities:
      HP: {type: hot, t_in: 250, t_out: 250, h: 2, price: 100}
      CW: {type: cold, t_in: 20, t_out: 30, h: 2, price: 10}
    network:
      Heater: {hot: HP, cold: C, duty: 600}
