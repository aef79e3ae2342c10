# twind's config. `twind check` reviews it, and `twind run` runs it.
# Each key carries its unit. docs/config.md lists them all.

# node: line-1               # this daemon's name; default: the host name
state_dir: ./twind-state     # wear, events and unsent data; back it up
sample_interval: 1s

axes:
  - name: feeder             # wear is kept under this name
    screw: SS13-15           # `twind catalog` lists the parts
    span_mm: 1500            # between the drive shaft's supports
    mounting: fixed-supported  # or supported-supported, fixed-fixed, fixed-free
    stroke_mm: 1200
    mass_kg: 50
    external_force_n: 98     # what the work puts on the table
    friction: 0.01
    preload_n: 135           # the thrust that the bolts are set to
    duty: {max_speed_m_min: 12, cycles_per_min: 4}
    # guides: {shaft: SN20, rail: SA20, bushing_spacing_mm: 200, rating_n: 863}  # rating_n: from the bushing's data sheet
    # tasks:
    #   - {name: wipe the shaft, every_km: 100, every_days: 90}  # whichever comes first
    sensors:
      backend: mock          # simulated; write gpio once the sensors are wired
      tacho: {pin: GPIO17, pulses_per_rev: 4}
      # direction: {pin: GPIO27, model: logic}
      markers:               # add `active: low` to an input that is low at its target
        - {name: home, pin: GPIO22, at_mm: 0}
        - {name: end, pin: GPIO23, at_mm: 1200}
    # alarms:
    #   life_low: {limit: 30}  # % of the rated life left

# Each section below switches something on.

http:                        # the page, the API and /metrics
  listen: 127.0.0.1:8080

# broker:                    # a built-in MQTT broker, if you have none
#   listen: 127.0.0.1:1883

# mqtt:                      # publish state, alarms and events
#   url: tcp://127.0.0.1:1883

# sparkplug:                 # be a Sparkplug B edge node on that broker
#   group: plant

# modbus:                    # let PLCs and HMIs read the axes
#   listen: 127.0.0.1:5020

# influxdb:
#   url: http://127.0.0.1:8086
#   org: plant
#   bucket: twind
#   token_file: influx.token

# notify:                    # tell people of alarms; try it with `twind notify test`
#   - name: shift
#     email: {url: "smtp://mail.example:587", from: twind@plant.example, to: [shift@plant.example]}
