# The simulated axes of docker-compose.yml, which sets the servers by TWIND_* variables.
axes:
  # The catalogue's worked example, driven too fast for a while every two minutes.
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 1200
    mass_kg: 50
    external_force_n: 98
    preload_n: 135
    duty: {max_speed_m_min: 12, cycles_per_min: 4}
    guides: {shaft: SN20, bushing_spacing_mm: 200, rail: SA20, rating_n: 863}
    tasks: [{name: wipe the shaft, every_km: 100, every_days: 90}]
    sensors:
      backend: mock
      mock:
        faults: [{kind: speed, factor: 1.15, after: 5s, for: 15s, every: 2m}]

  # A short, busy axis that behaves.
  - name: pusher
    screw: SS16-16
    span_mm: 600
    mounting: supported-supported
    stroke_mm: 300
    mass_kg: 20
    external_force_n: 60
    duty: {max_speed_m_min: 15, cycles_per_min: 15}
    guides: {shaft: SN25, bushing_spacing_mm: 100, rating_n: 980, mass_above_mm: 60, mass_along_mm: 40}
    tasks: [{name: oil the bushings, every_h: 500}]
    sensors: {backend: mock}
