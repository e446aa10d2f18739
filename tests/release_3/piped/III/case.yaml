# Units: degC, kW, kW/K, kW/(m2 K), m2, and prices per kW and year.
format: 1
name: Riverside park with pipes
operating_hours: 7500

design:
  dt_min: 8
  lmtd: exact
  min_duty: 50
  min_split_fraction: 0.1
  min_bypass_fraction: 0.05
  min_added_area: 5
  throttle_utilities: true

costs:
  annualization_factor: 0.16274539488251152
  area_exponent: 0.8
  exchanger: {fixed: 30000, area: 2200}
  heater: {fixed: 30000, area: 2200}
  cooler: {fixed: 30000, area: 2200}
  loop_exchanger: {fixed: 45000, area: 2200}
  bypass: 8000
  reassignment: 30000
  split: 15000
  reorder: 20000
  interest_rate: 0.1
  years: 10

electricity:
  price: 825
  co2: 0.3

loop:
  h: 3
  t_min: 20
  t_max: 180
  fluid: water

  junctions:
    Main gate: {location: [230, 170]}
    Bridge: {location: [230, 460]}
  routes:
    - {from: Acid works, to: Solvents, length: 350, price_factor: 0.6}
    - {from: Acid works, to: Main gate, length: 300}
    - {from: Solvents, to: Main gate, length: 250}
    - {from: Main gate, to: Bridge, length: 300}
    - {from: Main gate, to: Crèmerie, length: 400, price_factor: 1.3}
    - {from: Bridge, to: Paper mill, length: 200, price_factor: 1.5}
    - {from: Bridge, to: Crèmerie, length: 350}
    - {from: Crèmerie, to: Greenhouses, length: 600, price_factor: 0.8}
    - {from: Solvents, to: Greenhouses, length: 950, price_factor: 0.8}

  pipes:
    DN40: {bore: 43.1, price: 480, loss: 0.181}
    DN50: {bore: 54.5, price: 530, loss: 0.201}
    DN65: {bore: 70.3, price: 590, loss: 0.233}
    DN80: {bore: 82.5, price: 660, loss: 0.242}
    DN100: {bore: 107.1, price: 770, loss: 0.254}
    DN125: {bore: 132.5, price: 890, loss: 0.288}
    DN150: {bore: 160.3, price: 1020, loss: 0.337}
    DN200: {bore: 210.1, price: 1300, loss: 0.369}
    DN250: {bore: 263, price: 1620, loss: 0.364}

plants:
  Acid works:
    location: [0, 0]
    role: source
    connection: {pipe_length: 0, pipe_price: 0, pump: 50000}
    costs:
      exchanger: {fixed: 30000, area: 4000, type: shell, per_shell: 15000, max_area: 600}
      heater: {fixed: 30000, area: 4000, type: shell, per_shell: 15000, max_area: 600}
      cooler: {fixed: 30000, area: 4000, type: shell, per_shell: 15000, max_area: 600}
      loop_exchanger: {fixed: 45000, area: 4000, type: shell, per_shell: 15000, max_area: 600}
    streams:
      Converter gas: {t_in: 260, t_out: 170, fcp: 22, h: 0.12}
      Absorber acid: {t_in: 110, t_out: 70, fcp: 95, h: 1.2}
      Drying acid: {t_in: 65, t_out: 45, fcp: 40, h: 1.2, locked: true}
      Feed water: {t_in: 60, t_out: 150, fcp: 12, h: 3}
    utilities:
      Cooling water: {type: cold, t_in: 20, t_out: 30, h: 1.5, price: 18.75, co2: 0.01}
    network:
      Economiser: {hot: Converter gas, cold: Feed water, stage: 1, duty: 1080, area: 92}
      Gas cooler: {hot: Converter gas, cold: Cooling water, duty: 900, type: shell, shells: 1}
      Acid cooler: {hot: Absorber acid, cold: Cooling water, duty: 3800, type: shell, shells: 1}
      Drying cooler: {hot: Drying acid, cold: Cooling water, duty: 800}

  Solvents:
    location: [340, -40]
    connection: {pipe_length: 0, pipe_price: 0, pump: 50000}
    costs:
      exchanger: {fixed: 30000, area: 2200, type: shell, per_shell: 15000, max_area: 600}
      heater: {fixed: 30000, area: 2200, type: shell, per_shell: 15000, max_area: 600}
      cooler: {fixed: 30000, area: 2200, type: shell, per_shell: 15000, max_area: 600}
      loop_exchanger: {fixed: 45000, area: 2200, type: shell, per_shell: 15000, max_area: 600}
    streams:
      Reactor effluent: {t_in: 190, t_out: 60, fcp: 14, h: 0.7}
      Column overhead: {type: hot, t_in: 105, t_out: 105, duty: 1600, h: 2.5}
      Reactor feed: {t_in: 25, t_out: 140, fcp: 10, h: 0.7, max_overshoot: 10}
      Reboiler: {type: cold, t_in: 135, t_out: 135, duty: 1700, h: 2.5}
    utilities:
      Cooling water: {type: cold, t_in: 20, t_out: 30, h: 1.5, price: 18.75, co2: 0.01}
      MP steam: {type: hot, t_in: 185, t_out: 185, h: 5, price: 255, co2: 0.23}
    network:
      E-101: {hot: Reactor effluent, cold: Reactor feed, stage: 1, duty: 862.4953406094469, type: shell, shells: 2}
      E-102: {hot: MP steam, cold: Reactor feed, duty: 287.5046593905531, type: shell, shells: 1}
      E-103: {hot: Reactor effluent, cold: Cooling water, duty: 957.5046593905531, type: shell, shells: 1}
      E-201: {hot: MP steam, cold: Reboiler, duty: 1700, type: shell, shells: 1}
      E-202: {hot: Column overhead, cold: Cooling water, duty: 1600, type: shell, shells: 1}

  Paper mill:
    location: [90, 590]
    connection: {pipe_length: 0, pipe_price: 0, pump: 50000}
    costs:
      exchanger: {fixed: 30000, area: 2200, type: shell, per_shell: 15000, max_area: 600}
      heater: {fixed: 30000, area: 2200, type: shell, per_shell: 15000, max_area: 600}
      cooler: {fixed: 30000, area: 2200, type: shell, per_shell: 15000, max_area: 600}
      loop_exchanger: {fixed: 45000, area: 2200, type: shell, per_shell: 15000, max_area: 600}
    streams:
      Dryer exhaust: {t_in: 85, t_out: 55, fcp: 45, h: 0.15}
      Process water: {t_in: 15, t_out: 70, fcp: 50, h: 2.5}
      Hood air: {t_in: 25, t_out: 105, fcp: 16, h: 0.1}
    utilities:
      River water: {type: cold, t_in: 15, t_out: 25, h: 1.5, price: 7.5, co2: 0.005}
      LP steam: {type: hot, t_in: 145, t_out: 145, h: 5, price: 165, co2: 0.12}
    network:
      Recovery tower: {hot: Dryer exhaust, cold: Process water, stage: 1, duty: 700, area: 110}
      Scrubber: {hot: Dryer exhaust, cold: River water, duty: 650}
      Water heater: {hot: LP steam, cold: Process water, duty: 2050, type: shell, shells: 1}
      Air heater: {hot: LP steam, cold: Hood air, duty: 1280}

  Crèmerie:
    location: [560, 370]
    connection: {pipe_length: 0, pipe_price: 0, pump: 40000}
    costs:
      exchanger: {fixed: 30000, area: 2200, per_shell: 15000, max_area: 600}
      heater: {fixed: 30000, area: 2200, per_shell: 15000, max_area: 600}
      cooler: {fixed: 30000, area: 2200, per_shell: 15000, max_area: 600}
      loop_exchanger: {fixed: 45000, area: 2200, per_shell: 15000, max_area: 600}
    forbidden:
      - {hot: LOOP, cold: Raw milk}
      - {hot: Pasteurised milk, cold: LOOP}
    streams:
      Pasteurised milk: {t_in: 75, t_out: 12, fcp: 14, h: 2}
      Raw milk: {t_in: 5, t_out: 75, fcp: 14, h: 2, max_overshoot: 2}
      Dryer air: {t_in: 20, t_out: 180, fcp: 9, h: 0.1}
      "Wash water, CIP": {t_in: 12, t_out: 80, fcp: 10, h: 2.5}
    utilities:
      Glycol: {type: cold, t_in: -2, t_out: 2, h: 1, price: 225, co2: 0.1}
      HP steam: {type: hot, t_in: 205, t_out: 205, h: 5, price: 315, co2: 0.24}
    network:
      Regenerator: {hot: Pasteurised milk, cold: Raw milk, stage: 1, duty: 735, locked: true}
      Pasteuriser: {hot: HP steam, cold: Raw milk, duty: 245}
      Chiller: {hot: Pasteurised milk, cold: Glycol, duty: 147}
      Air heater: {hot: HP steam, cold: Dryer air, duty: 1440}
      Wash heater: {hot: HP steam, cold: "Wash water, CIP", duty: 680, type: shell, shells: 1}

  Greenhouses:
    location: [1130, 300]
    role: sink
    max_capital: 900000
    max_new_units: 1
    connection: {pipe_length: 0, pipe_price: 0, pump: 30000}
    costs:
      exchanger: {fixed: 30000, area: 2200, per_shell: 15000, max_area: 600}
      heater: {fixed: 30000, area: 2200, per_shell: 15000, max_area: 600}
      cooler: {fixed: 30000, area: 2200, per_shell: 15000, max_area: 600}
      loop_exchanger: {fixed: 45000, area: 2200, per_shell: 15000, max_area: 600}
    streams:
      Heating water: {t_in: 40, t_out: 65, fcp: 60, h: 3}
      Irrigation: {t_in: 10, t_out: 22, fcp: 20, h: 3, max_overshoot: 5}
    utilities:
      Boiler water: {type: hot, t_in: 90, t_out: 75, h: 3, price: 270, co2: 0.22}
    network:
      Main heater: {hot: Boiler water, cold: Heating water, duty: 1500}
      Water heater: {hot: Boiler water, cold: Irrigation, duty: 240}
