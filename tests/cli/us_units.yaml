# A small park in US units, with periods, shells and pipes. It names no unit for areas or mass flows.
format: 1
name: Gulf park
units: {temperature: degF, duty: MMBtu/h, h: Btu/(h ft2 F), price: $/MMBtu}
periods:
  Winter: {hours: 5000}
  Summer: {hours: 3000}
design: {dt_min: 18}
costs:
  annualization_factor: 0.15
  area_exponent: 0.8
  exchanger: {type: shell, fixed: 20000, area: 1500, max_area: 1500 ft2}
  loop_exchanger: {type: shell, fixed: 20000, area: 1500, max_area: 1500 ft2}
  bypass: 3000
  reassignment: 20000
electricity: {price: 0.09 $/kWh}
loop:
  h: 500
  fluid: water
  ambient: 50
  t_max: 350
  max_velocity: 8 ft/s
plants:
  Works:
    location: [0 ft, 0 ft]
    streams:
      Gas: {t_in: 400, t_out: 200, duty: {Winter: 10, Summer: 8}, h: 100}
    utilities:
      Water: {type: cold, t_in: 70, t_out: 90, h: 400, price: 0.5}
    network:
      Cooler: {hot: Gas, cold: Water}
  Town:
    location: [1000 ft, 0 ft]
    streams:
      Wash: {t_in: 100, t_out: 200, duty: {Winter: 6, Summer: 3}, h: 200}
    utilities:
      Steam: {type: hot, t_in: 350, t_out: 350, h: 1000, price: 8}
    network:
      Heater: {hot: Steam, cold: Wash}
