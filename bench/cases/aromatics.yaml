# The nine-stream aromatics plant of Linnhoff & Ahmad (1990). The figures are second-hand, and agree with those of
# OpenHENS (github.com/waikato-ahuora-smart-energy-systems). The least published cost that we know of, also
# second-hand, is 2,891,064 $/yr: Caballero et al. (2021), Front. Chem. Eng. 3:733186.
format: 1
name: Aromatics plant
design: {dt_min: 1}

costs:
  annualization_factor: 1  # the published costs are yearly
  area_exponent: 1
  exchanger: {fixed: 2000, area: 70}
  heater: {fixed: 2000, area: 70}
  cooler: {fixed: 2000, area: 70}

plants:
  aromatics:
    streams:
      H1: {t_in: 327, t_out: 40, fcp: 100, h: 0.5}
      H2: {t_in: 220, t_out: 160, fcp: 160, h: 0.4}
      H3: {t_in: 220, t_out: 60, fcp: 60, h: 0.14}
      H4: {t_in: 160, t_out: 45, fcp: 400, h: 0.3}
      C1: {t_in: 100, t_out: 300, fcp: 100, h: 0.35}
      C2: {t_in: 35, t_out: 164, fcp: 70, h: 0.7}
      C3: {t_in: 85, t_out: 138, fcp: 350, h: 0.5}
      C4: {t_in: 60, t_out: 170, fcp: 60, h: 0.14}
      C5: {t_in: 140, t_out: 300, fcp: 200, h: 0.6}
    utilities:
      HU: {type: hot, t_in: 330, t_out: 250, h: 0.5, price: 60}
      CU: {type: cold, t_in: 15, t_out: 30, h: 0.5, price: 6}
