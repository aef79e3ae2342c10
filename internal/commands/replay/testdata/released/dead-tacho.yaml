# A tacho and two markers. The tacho dies half-way.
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
      tacho: {pin: GPIO17, pulses_per_rev: 4}
      markers:
        - {name: home, pin: GPIO22, at_mm: 0}
        - {name: end, pin: GPIO23, at_mm: 600}
      mock: {seed: 3, faults: [{kind: dead_tacho, after: 39s}]}
