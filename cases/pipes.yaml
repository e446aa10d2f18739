# A works with waste heat, a dairy near it and a town far off. The pipes to the two share a trunk as far as the gate.
# docs/pipes.md explains how the loop is laid. The sites and the prices are made up.
format: 1
name: Pipes
operating_hours: 8000
design: {dt_min: 8}
costs:
  annualization_factor: 0.12
  area_exponent: 0.8
  exchanger: {fixed: 60000, area: 2200}
  loop_exchanger: {fixed: 60000, area: 2200}
electricity: {price: 900}
loop:
  h: 4
  fluid: {density: 960, cp: 4.2, viscosity: 0.3}
  routes:
    - {from: Works, to: Gate, length: 400}
    - {from: Gate, to: Dairy, length: 300, price_factor: 1.5}
    - {from: Gate, to: Town, length: 2500}
  pipes:
    DN50: {bore: 54.5, price: 880, loss: 0.201}
    DN65: {bore: 70.3, price: 907, loss: 0.233}
    DN80: {bore: 82.5, price: 1061, loss: 0.242}
    DN100: {bore: 107.1, price: 1090, loss: 0.254}
    DN125: {bore: 132.5, price: 1256, loss: 0.288}
    DN150: {bore: 160.3, price: 1332, loss: 0.337}
    DN200: {bore: 210.1, price: 1836, loss: 0.369}
utilities:
  Steam: {type: hot, t_in: 160, t_out: 160, h: 6, price: 300}
  Water: {type: cold, t_in: 20, t_out: 30, h: 2, price: 15}
plants:
  Works:
    streams: {H: {t_in: 145, t_out: 60, fcp: 90, h: 0.8}}
    network: {Cooler: {hot: H, cold: Water}}
  Dairy:
    streams: {C: {t_in: 60, t_out: 110, fcp: 45, h: 2}}
    network: {Heater: {hot: Steam, cold: C}}
  Town:
    streams: {C: {t_in: 50, t_out: 90, fcp: 100, h: 4}}
    network: {Heater: {hot: Steam, cold: C}}
