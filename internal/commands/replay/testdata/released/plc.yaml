# A PLC sends the position ten times a second, with no timestamps. The first one was retained.
node: lab
mqtt: {}
axes:
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 600
    mass_kg: 50
    external_force_n: 98
    preload_n: 135
    sensors:
      backend: mqtt
      position: {topic: plc/pos}
