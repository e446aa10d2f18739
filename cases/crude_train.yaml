# The simplified crude preheat train of Akpomiemie & Smith (2018), Energy, doi:10.1016/j.energy.2017.09.005.
# The figures come second-hand, from the retrofit examples of OpenPinch (MIT licence, (c) 2025 Tim Walmsley),
# github.com/waikato-ahuora-smart-energy-systems/OpenPinch. The film coefficients and the areas are OpenPinch's
# back-calculation for U = 0.25 kW/(m2 K), not the paper's. The published hot utility is 14,455 kW.
# The exchangers give only their areas, so their duties are simulated. The furnace and the coolers take what is left.
# Units: degC, kW, kW/K, kW/(m2 K), m2, $, $/(kW yr).
format: 1
name: Crude preheat train

design:
  dt_min: 10

costs:
  annualization_factor: 1
  area_exponent: 1
  exchanger: {fixed: 4000, area: 300}
  heater: {fixed: 4000, area: 300}
  cooler: {fixed: 4000, area: 300}

plants:
  Crude:
    streams:
      H1: {t_in: 310, t_out: 95, fcp: 86, h: 0.5}
      H2: {t_in: 299, t_out: 120, fcp: 21.4, h: 0.5}
      H3: {t_in: 273, t_out: 250, fcp: 184.7, h: 0.5}
      H4: {t_in: 230, t_out: 95, fcp: 23.5, h: 0.5}
      H5: {t_in: 206, t_out: 178, fcp: 129.4, h: 0.5}
      C1: {t_in: 52, t_out: 360, fcp: 143.91, h: 0.5}
    utilities:
      HU: {type: hot, t_in: 500, t_out: 300, h: 0.5, price: 400}
      CU: {type: cold, t_in: 20, t_out: 30, h: 0.5, price: 5.5}
    network:
      E1: {hot: H1, cold: C1, stage: 1, area: 720.56}
      E5: {hot: H3, cold: C1, stage: 2, area: 233.72}
      E2: {hot: H1, cold: C1, stage: 3, area: 850.05}
      E4: {hot: H2, cold: C1, stage: 4, area: 127.92}
      E6: {hot: H4, cold: C1, stage: 5, area: 199.23}
      E7: {hot: H5, cold: C1, stage: 6, area: 163.22}
      E3: {hot: H1, cold: C1, stage: 7, area: 354.22}
      Furnace: {hot: HU, cold: C1}
      Cooler1: {hot: H1, cold: CU}
      Cooler2: {hot: H2, cold: CU}
      Cooler3: {hot: H3, cold: CU}
      Cooler4: {hot: H4, cold: CU}
