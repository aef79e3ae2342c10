# A tacho and two markers. The drive runs 18 % too fast for one cycle.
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
      mock: {seed: 1, faults: [{kind: speed, after: 26s, for: 8s, factor: 1.18}]}
