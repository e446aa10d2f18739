# Five hot streams and one cold: instance heatexch_spec2 of MINLPLib (minlplib.org). Its U of 1 is h = 2 on each side.
# MINLPLib gives 634,977.83 $/yr as its optimum with two stages, isothermal mixing and Chen's mean.
format: 1
name: heatexch_spec2
units: {temperature: K}
design: {dt_min: 10, lmtd: chen}

costs:
  annualization_factor: 1  # the published costs are yearly
  area_exponent: 0.6
  exchanger: {fixed: 5500, area: 1200}
  heater: {fixed: 5500, area: 1200}
  cooler: {fixed: 5500, area: 1200}

plants:
  heatexch_spec2:
    streams:
      H1: {t_in: 500, t_out: 320, fcp: 6, h: 2}
      H2: {t_in: 480, t_out: 380, fcp: 4, h: 2}
      H3: {t_in: 460, t_out: 360, fcp: 6, h: 2}
      H4: {t_in: 380, t_out: 360, fcp: 20, h: 2}
      H5: {t_in: 380, t_out: 320, fcp: 12, h: 2}
      C1: {t_in: 290, t_out: 660, fcp: 18, h: 2}
    utilities:
      HU: {type: hot, t_in: 700, t_out: 700, h: 2, price: 140}
      CU: {type: cold, t_in: 300, t_out: 320, h: 2, price: 10}
