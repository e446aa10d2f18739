# Two plants whose loop exchangers are shell-and-tube units, so the search also chooses their number of shells.
# The figures are made up, to show the keys.
format: 1
name: Shells
design: {dt_min: 5}
costs:
  annualization_factor: 0.15
  area_exponent: 0.8
  exchanger: {fixed: 40000, area: 2000}
  loop_exchanger: {type: shell, fixed: 40000, per_shell: 30000, area: 2000, max_area: 400}
loop: {h: 4, cost_per_fcp: 500}
utilities:
  Steam: {type: hot, t_in: 200, t_out: 200, h: 6, price: 250}
  Water: {type: cold, t_in: 20, t_out: 30, h: 2, price: 15}
plants:
  A:
    streams: {H: {t_in: 160, t_out: 60, fcp: 30, h: 0.8}}
    network: {Cooler: {hot: H, cold: Water}}
  B:
    streams: {C: {t_in: 50, t_out: 150, fcp: 30, h: 1}}
    network: {Heater: {hot: Steam, cold: C}}
