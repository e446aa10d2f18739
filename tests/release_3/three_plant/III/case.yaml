# Units: degC, kW, kW/K, kW/(m2 K), m2, and prices per kW and year.
format: 1
name: Three-plant example

design:
  dt_min: 1
  lmtd: chen
  min_duty: 30
  min_split_fraction: 0.1
  min_bypass_fraction: 0.1
  min_added_area: 1
  throttle_utilities: false

costs:
  annualization_factor: 0.1349
  area_exponent: 0.83
  exchanger: {fixed: 10000, area: 380}
  heater: {fixed: 10000, area: 700}
  cooler: {fixed: 10000, area: 380}
  loop_exchanger: {fixed: 15000, area: 380}
  bypass: 500
  reassignment: 2000

loop:
  h: 1.5
  cost_per_fcp: 10000

plants:
  P1:
    streams:
      H1: {t_in: 150, t_out: 40, fcp: 7, h: 1.2}
      C1: {t_in: 60, t_out: 140, fcp: 9, h: 1.6}
      C2: {t_in: 110, t_out: 190, fcp: 8, h: 1}
    utilities:
      CW: {type: cold, t_in: 25, t_out: 30, h: 1.2, price: 200}
      LP: {type: hot, t_in: 200, t_out: 200, h: 1.5, price: 375}
      MP: {type: hot, t_in: 250, t_out: 250, h: 1.8, price: 575}
      HP: {type: hot, t_in: 300, t_out: 300, h: 2.3, price: 775}
      Oil: {type: hot, t_in: 500, t_out: 475, h: 1.8, price: 900}
    network:
      E1: {hot: H1, cold: C1, stage: 1, duty: 623}
      E2: {hot: H1, cold: CW, duty: 147}
      E3: {hot: LP, cold: C1, duty: 97}
      E4: {hot: LP, cold: C2, duty: 640}

  P2:
    streams:
      H1: {t_in: 200, t_out: 70, fcp: 5.5, h: 1.5}
      C1: {t_in: 30, t_out: 110, fcp: 3.5, h: 1.1}
      C2: {t_in: 140, t_out: 190, fcp: 7.5, h: 1.2}
    utilities:
      CW: {type: cold, t_in: 25, t_out: 30, h: 1.2, price: 250}
      LP: {type: hot, t_in: 200, t_out: 200, h: 1.5, price: 400}
      MP: {type: hot, t_in: 250, t_out: 250, h: 1.8, price: 600}
      HP: {type: hot, t_in: 300, t_out: 300, h: 2.3, price: 800}
      Oil: {type: hot, t_in: 500, t_out: 475, h: 1.8, price: 1000}
    network:
      E1: {hot: H1, cold: C2, stage: 1, duty: 324.5}
      E2: {hot: H1, cold: C1, stage: 2, duty: 280}
      E3: {hot: H1, cold: CW, duty: 110.5}
      E4: {hot: LP, cold: C2, duty: 50.5}

  P3:
    streams:
      H1: {t_in: 370, t_out: 150, fcp: 3, h: 1.4}
      H2: {t_in: 200, t_out: 40, fcp: 5.5, h: 1.1}
      C1: {t_in: 110, t_out: 360, fcp: 4.5, h: 1.3}
    utilities:
      CW: {type: cold, t_in: 25, t_out: 30, h: 1.2, price: 150}
      LP: {type: hot, t_in: 200, t_out: 200, h: 1.5, price: 350}
      MP: {type: hot, t_in: 250, t_out: 250, h: 1.8, price: 550}
      HP: {type: hot, t_in: 300, t_out: 300, h: 2.3, price: 750}
      Oil: {type: hot, t_in: 500, t_out: 475, h: 1.8, price: 850}
    network:
      E1: {hot: H1, cold: C1, stage: 1, duty: 510}
      E2: {hot: H1, cold: C1, stage: 2, duty: 150}
      E3: {hot: H2, cold: C1, stage: 2, duty: 250.5}
      E4: {hot: H2, cold: CW, duty: 629.5}
      E5: {hot: Oil, cold: C1, duty: 214.5}
