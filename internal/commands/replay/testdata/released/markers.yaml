# Three markers alone, one of them active low.
node: lab
axes:
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 600
    mass_kg: 50
    external_force_n: 98
    preload_n: 135
    duty: {max_speed_m_min: 12, cycles_per_min: 7}
    sensors:
      backend: mock
      markers:
        - {name: home, pin: GPIO22, at_mm: 0}
        - {name: end, pin: GPIO23, at_mm: 600}
        - {name: middle, pin: GPIO24, at_mm: 300, active: low}
      mock: {seed: 4}
