# A quadrature tacho and a linear scale, on moves to random places, with a lead that is 0.6 % short.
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
      tacho: {pin: A, pin_b: B, pulses_per_rev: 2, model: logic}
      scale: {pin: SA, pin_b: SB, mm_per_count: 2, model: logic}
      markers: [{name: home, pin: GPIO22, at_mm: 0}]
      mock: {seed: 5, moves: random, lead_forward_mm: 14.91, lead_reverse_mm: 14.91}
