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
    guides: {shaft: SN20, bushing_spacing_mm: 200, rail: SA20, rating_n: 863}
    tasks:
      - {name: wipe the shaft, every_km: 0.03}   # far too often, so that it comes due while you watch
      - {name: check the bolts, every_h: 500, every_days: 90}
    sensors:
      backend: mock
      mock:
        faults:
          - {kind: speed, after: 15s, for: 4s, factor: 1.18}
broker: {}
mqtt: {}
http: {}
