# The catalogue's worked example, on the mock. One stroke in, somebody turns the speed up.
node: demo
axes:
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 1200
    mass_kg: 50
    external_force_n: 98
    friction: 0.01
    duty: {max_speed_m_min: 12, cycles_per_min: 4}
    sensors:
      backend: mock
      mock:
        faults:
          - {kind: speed, after: 15s, for: 4s, factor: 1.18}
broker: {}
mqtt: {}
http: {}
