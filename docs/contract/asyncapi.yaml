asyncapi: 3.0.0
info:
  title: twind over MQTT
  version: "1"
  description: >-
    What a twind daemon publishes and obeys; docs/mqtt.md explains it. Every address starts with
    mqtt.prefix, which is twind unless configured. Sparkplug B follows its own specification.
defaultContentType: application/json

servers:
  broker:
    host: 127.0.0.1:1883
    protocol: mqtt
    protocolVersion: 3.1.1
    description: The broker of mqtt.url.
    bindings:
      mqtt:
        cleanSession: true
        keepAlive: 10

channels:
  status:
    address: twind/{node}/status
    description: online once every retained topic is current; offline on a stop, and as the will.
    parameters:
      node: {$ref: "#/components/parameters/node"}
    messages:
      status:
        contentType: text/plain
        payload: {type: string, enum: [online, offline]}
  state:
    address: twind/{node}/{axis}/state
    description: The axis, every sample_interval.
    parameters:
      node: {$ref: "#/components/parameters/node"}
      axis: {$ref: "#/components/parameters/axis"}
    messages:
      state:
        payload: {$ref: state.schema.json}
  alarm:
    address: twind/{node}/{axis}/alarm/{alarm}
    description: One alarm's condition, on connecting and on every change.
    parameters:
      node: {$ref: "#/components/parameters/node"}
      axis: {$ref: "#/components/parameters/axis"}
      alarm: {description: The alarm's name.}
    messages:
      alarm:
        payload: {$ref: alarm.schema.json}
  event:
    address: twind/{node}/{axis}/event
    description: The axis's log, in order and at least once, also from while the broker was away.
    parameters:
      node: {$ref: "#/components/parameters/node"}
      axis: {$ref: "#/components/parameters/axis"}
    messages:
      event:
        payload: {$ref: event.schema.json}
  nodeEvent:
    address: twind/{node}/event
    description: Events that belong to no axis.
    parameters:
      node: {$ref: "#/components/parameters/node"}
    messages:
      event:
        payload: {$ref: event.schema.json}
  heartbeat:
    address: twind/{node}/{axis}/value/heartbeat
    description: With mqtt.values, a count from 0 to 32767 and round again, while the axis's model runs.
    parameters:
      node: {$ref: "#/components/parameters/node"}
      axis: {$ref: "#/components/parameters/axis"}
    messages:
      heartbeat:
        contentType: text/plain
        payload: {type: string, pattern: "^[0-9]{1,5}$"}
  alarmWord:
    address: twind/{node}/{axis}/value/alarm_word
    description: With mqtt.values, a bit for each active alarm, on every change.
    parameters:
      node: {$ref: "#/components/parameters/node"}
      axis: {$ref: "#/components/parameters/axis"}
    messages:
      alarmWord:
        contentType: text/plain
        payload: {type: string, pattern: "^[0-9]+$"}
  value:
    address: twind/{node}/{axis}/value/{field}
    description: With mqtt.values, one number of the state, on change. mqtt.values.unknown replaces NaN.
    parameters:
      node: {$ref: "#/components/parameters/node"}
      axis: {$ref: "#/components/parameters/axis"}
      field: {description: The field's name in docs/tags.md.}
    messages:
      value:
        contentType: text/plain
        payload: {type: string, pattern: "^(-?[0-9]+(\\.[0-9]+)?|NaN)$"}
  wearNote:
    address: twind/{node}/{axis}/value/wear_note
    description: If mqtt.values.fields lists it, why the wear is not measured, on change. Empty while there is no note.
    parameters:
      node: {$ref: "#/components/parameters/node"}
      axis: {$ref: "#/components/parameters/axis"}
    messages:
      wearNote:
        contentType: text/plain
        payload: {type: string}
  command:
    address: twind/{node}/{axis}/command
    description: With mqtt.commands, a request to acknowledge, shelve or unshelve. One found retained is ignored.
    parameters:
      node: {$ref: "#/components/parameters/node"}
      axis: {$ref: "#/components/parameters/axis"}
    messages:
      command:
        payload:
          allOf:
            - $ref: command.schema.json
            - properties:
                action: {enum: [acknowledge, shelve, unshelve]}

operations:
  sendStatus:
    action: send
    channel: {$ref: "#/channels/status"}
    bindings: {mqtt: {qos: 1, retain: true}}
  sendState:
    action: send
    channel: {$ref: "#/channels/state"}
    bindings: {mqtt: {qos: 0, retain: true}}
  sendAlarm:
    action: send
    channel: {$ref: "#/channels/alarm"}
    bindings: {mqtt: {qos: 1, retain: true}}
  sendEvent:
    action: send
    channel: {$ref: "#/channels/event"}
    bindings: {mqtt: {qos: 1, retain: false}}
  sendNodeEvent:
    action: send
    channel: {$ref: "#/channels/nodeEvent"}
    bindings: {mqtt: {qos: 1, retain: false}}
  sendHeartbeat:
    action: send
    channel: {$ref: "#/channels/heartbeat"}
    bindings: {mqtt: {qos: 0, retain: false}}
  sendAlarmWord:
    action: send
    channel: {$ref: "#/channels/alarmWord"}
    bindings: {mqtt: {qos: 1, retain: true}}
  sendValue:
    action: send
    channel: {$ref: "#/channels/value"}
    bindings: {mqtt: {qos: 0, retain: true}}
  sendWearNote:
    action: send
    channel: {$ref: "#/channels/wearNote"}
    bindings: {mqtt: {qos: 0, retain: true}}
  receiveCommand:
    action: receive
    channel: {$ref: "#/channels/command"}
    bindings: {mqtt: {qos: 1, retain: false}}

components:
  parameters:
    node: {description: The daemon's name.}
    axis: {description: The axis's name.}
