# The four-stream problem of Yee & Grossmann (1990), model SYNHEAT of the GAMS library.
# MINLPLib (minlplib.org) gives 154,997.33 $/yr as its optimum with two stages, isothermal mixing and Chen's mean.
format: 1
name: synheat
units: {temperature: K}
design: {dt_min: 10, lmtd: chen}

costs:
  annualization_factor: 1  # the published costs are yearly
  area_exponent: 1
  exchanger: {fixed: 5500, area: 150}
  heater: {fixed: 5500, area: 150}
  cooler: {fixed: 5500, area: 150}

plants:
  synheat:
    streams:
      H1: {t_in: 650, t_out: 370, fcp: 10, h: 1}
      H2: {t_in: 590, t_out: 370, fcp: 20, h: 1}
      C1: {t_in: 410, t_out: 650, fcp: 15, h: 1}
      C2: {t_in: 350, t_out: 500, fcp: 13, h: 1}
    utilities:
      HU: {type: hot, t_in: 680, t_out: 680, h: 5, price: 80}
      CU: {type: cold, t_in: 300, t_out: 320, h: 1, price: 15}
