# A tacho, a direction line and two markers. The table jams for a second while the shaft turns on.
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
      direction: {pin: GPIO27, model: logic}
      markers:
        - {name: home, pin: GPIO22, at_mm: 0}
        - {name: end, pin: GPIO23, at_mm: 600}
      mock: {seed: 2, faults: [{kind: jam, after: 36500ms, for: 1s}]}
