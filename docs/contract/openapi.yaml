openapi: 3.1.0
info:
  title: twind HTTP API
  version: "1"
  description: >-
    Reads and operates one daemon. Later versions may add members and routes.
    docs/http.md says who may do what.
servers:
  - url: http://127.0.0.1:8080

paths:
  /healthz:
    get:
      operationId: getHealth
      summary: The daemon's own health
      responses:
        "200": {$ref: "#/components/responses/Health"}
        "503": {$ref: "#/components/responses/Health"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /metrics:
    get:
      operationId: getMetrics
      summary: The axes' figures and the daemon's health, for Prometheus
      responses:
        "200":
          description: The Prometheus text format.
          content: {text/plain: {}}
        "403": {$ref: "#/components/responses/Forbidden"}

  /api/v1/axes:
    get:
      operationId: listAxes
      summary: Every axis at this moment
      responses:
        "200":
          description: In the config's order.
          content:
            application/json:
              schema: {type: array, items: {$ref: state.schema.json}}
        "403": {$ref: "#/components/responses/Forbidden"}

  /api/v1/axes/{axis}:
    parameters: [{$ref: "#/components/parameters/Axis"}]
    get:
      operationId: getAxis
      summary: One axis at this moment
      responses:
        "200": {$ref: "#/components/responses/State"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoAxis"}

  /api/v1/axes/{axis}/alarms:
    parameters: [{$ref: "#/components/parameters/Axis"}]
    get:
      operationId: listAxisAlarms
      summary: All of an axis's alarms, open or not
      responses:
        "200": {$ref: "#/components/responses/Alarms"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoAxis"}

  /api/v1/axes/{axis}/history:
    parameters: [{$ref: "#/components/parameters/Axis"}]
    get:
      operationId: getHistory
      summary: The least and greatest values over time, in at most 600 steps
      parameters:
        - name: span_s
          in: query
          description: How far back from now, in seconds.
          schema: {type: integer, minimum: 1, maximum: 63244800, default: 3600}
      responses:
        "200":
          description: Step i starts at start + i x step_s.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/History"}
        "400": {$ref: "#/components/responses/Malformed"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoAxis"}
        "500": {$ref: "#/components/responses/StoreFailed"}

  /api/v1/axes/{axis}/actions:
    parameters: [{$ref: "#/components/parameters/Axis"}]
    post:
      operationId: act
      summary: Acknowledge, shelve or unshelve an alarm, or log a service
      security: [{}, {token: []}, {tokenBehindProxy: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: command.schema.json}
      responses:
        "200": {$ref: "#/components/responses/State"}
        "400": {$ref: "#/components/responses/Malformed"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoAxis"}
        "413":
          description: The body is over 16 KiB.
          content: &error
            application/json:
              schema: {$ref: "#/components/schemas/Error"}
        "415": {description: The body is not application/json., content: *error}
        "422": {description: The axis cannot obey. Nothing has changed., content: *error}
        "507": {description: The service is in effect but the disk has not taken it. Do not repeat it., content: *error}

  /api/v1/schedule:
    get:
      operationId: listJobs
      summary: Every part and task, in order of due date
      parameters: [{$ref: "#/components/parameters/OnlyAxis"}]
      responses:
        "200":
          description: Those with no date come last.
          content:
            application/json:
              schema: {type: array, items: {$ref: "#/components/schemas/Job"}}
        "400": {$ref: "#/components/responses/Malformed"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoAxis"}

  /api/v1/schedule.ics:
    get:
      operationId: getCalendar
      summary: The same as an iCalendar feed
      parameters: [{$ref: "#/components/parameters/OnlyAxis"}]
      responses:
        "200":
          description: An all-day event for each job that has a date.
          content: {text/calendar: {}}
        "400": {$ref: "#/components/responses/Malformed"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoAxis"}

  /api/v1/plan:
    get:
      operationId: getPlan
      summary: Whether each axis lasts so long, and what would get it there
      parameters:
        - {name: hours, in: query, description: Operating hours from now. Give this or until., schema: {type: number, exclusiveMinimum: 0}}
        - {name: until, in: query, description: The start of this day in the daemon's time zone., schema: {type: string, format: date}}
        - {name: hours_per_day, in: query, description: "With until. Default: as observed, else 24.", schema: {type: number, exclusiveMinimum: 0, maximum: 24}}
        - {name: reliability, in: query, schema: {enum: [90, 95, 99], default: 90}}
      responses:
        "200":
          description: As `twind plan --json` prints it.
          content:
            application/json:
              schema:
                type: object
                required: [node, axes]
                properties:
                  node: {type: string}
                  axes: {type: array, items: {$ref: "#/components/schemas/Plan"}}
        "400": {$ref: "#/components/responses/Malformed"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /api/v1/alarms:
    get:
      operationId: listOpenAlarms
      summary: Every axis's alarms that are active, shelved or unacknowledged
      responses:
        "200": {$ref: "#/components/responses/Alarms"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /api/v1/events:
    parameters: &filters
      - {name: axis, in: query, schema: {type: string}}
      - {name: kind, in: query, schema: {$ref: "event.schema.json#/properties/kind"}}
      - {name: alarm, in: query, schema: {$ref: "alarm.schema.json#/properties/alarm"}}
      - {name: since, in: query, schema: {type: string}, description: "RFC 3339, or a date in UTC. Included."}
      - {name: until, in: query, schema: {type: string}, description: "RFC 3339, or a date in UTC. Not included."}
      - {name: before, in: query, schema: {type: string}, description: "An event's id: only those logged before it."}
    get:
      operationId: listEvents
      summary: The newest events that match
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
      responses:
        "200":
          description: Oldest first. For the page before, give the first one's id as `before`.
          content:
            application/json:
              schema: {type: array, items: {$ref: event.schema.json}}
        "400": {$ref: "#/components/responses/Malformed"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "500": {$ref: "#/components/responses/StoreFailed"}

  /api/v1/events.csv:
    parameters: *filters
    get:
      operationId: exportEvents
      summary: Every event that matches, for a spreadsheet
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1}}
      responses:
        "200":
          description: Newest first, in UTF-8 with a byte-order mark.
          content: {text/csv: {}}
        "400": {$ref: "#/components/responses/Malformed"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "500": {$ref: "#/components/responses/StoreFailed"}

  /api/v1/backup:
    post:
      operationId: takeBackup
      summary: A consistent copy of the store
      security: [{}, {token: []}, {tokenBehindProxy: []}]
      responses:
        "200":
          description: An SQLite file. If the copy fails part-way, the connection is cut.
          content: {application/vnd.sqlite3: {}}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "500": {$ref: "#/components/responses/StoreFailed"}
        "503": {description: Another backup is under way., content: *error}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: The config's http.token.}
    tokenBehindProxy: {type: apiKey, in: header, name: Twind-Token, description: "The same, where a proxy's login takes up Authorization."}

  parameters:
    Axis: {name: axis, in: path, required: true, schema: {type: string}}
    OnlyAxis: {name: axis, in: query, description: Only this axis., schema: {type: string}}

  responses:
    State:
      description: The axis as it now is.
      content:
        application/json:
          schema: {$ref: state.schema.json}
    Alarms:
      description: By axis, then in the order of the alarm word's bits.
      content:
        application/json:
          schema: {type: array, items: {$ref: alarm.schema.json}}
    Health:
      description: The status code is 503 only when the status is stalled.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Health"}
    Malformed: {description: A parameter or the body is malformed., content: *error}
    NoToken: {description: The token is missing or wrong., content: *error}
    Forbidden: {description: "The Host is unknown, the origin is another, or the daemon is read-only. Also for a wrong token beside a proxy's basic login.", content: *error}
    NoAxis: {description: There is no such axis., content: *error}
    StoreFailed: {description: The store could not be read., content: *error}

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, description: What is wrong and how to mend it.}

    Count: {type: integer, minimum: 0}

    Figure: {type: [number, "null"], minimum: 0}

    Job:
      type: object
      required: [axis, kind, name, used, due, remaining_km, remaining_h, remaining_days]
      properties:
        axis: {type: string}
        kind: {enum: [screw, guides, task]}
        name: {type: string}
        used: {$ref: "#/components/schemas/Figure", description: "Of the rated life, or of the task's nearest interval. At 1 it is due."}
        due: {type: [string, "null"], format: date, description: "In UTC, at the recent use a day. Today if overdue."}
        remaining_km: {$ref: "#/components/schemas/Figure"}
        remaining_h: {$ref: "#/components/schemas/Figure"}
        remaining_days: {$ref: "#/components/schemas/Figure", description: Of a task's every_days.}
        note: {type: string, description: Why the figures may be off.}
        every_km: {type: number}
        every_h: {type: number}
        every_days: {type: number}
        since: {type: string, format: date, description: The day that a task's intervals count from.}
        done_by: {type: string, description: Who last did the task. Absent until it is first done.}

    Plan:
      type: object
      required: [axis, screw, hours, lasts, max_preload_n, max_cycles_per_min, smallest_screw, verdict, advice, notes]
      properties:
        axis: {type: string}
        screw: {type: string}
        design: {type: string, description: Equal for equal mechanics.}
        hours: {type: number, description: The operating hours to last.}
        hours_per_day: {$ref: "#/components/schemas/Figure", description: What turned a date into hours.}
        reliability_percent: {enum: [90, 95, 99]}
        life_used: {$ref: "#/components/schemas/Figure"}
        guide_life_used: {$ref: "#/components/schemas/Figure"}
        preload_n: {type: number}
        required_thrust_n: {type: number}
        cycles_per_min: {$ref: "#/components/schemas/Figure", description: The mean speed as full strokes out and back.}
        lasts: {type: [boolean, "null"], description: Null without the wear or a mean speed.}
        lasts_at_percent: {enum: [90, 95, 99, null], description: The highest reliability at which it lasts.}
        remaining_h: {$ref: "#/components/schemas/Figure", description: Of the screw at this reliability.}
        guide_remaining_h: {$ref: "#/components/schemas/Figure"}
        max_preload_n: {$ref: "#/components/schemas/Figure", description: "With which the screw lasts, all else unchanged. Null if that is below the required thrust."}
        max_cycles_per_min: {$ref: "#/components/schemas/Figure", description: "With which screw and bushings last, all else unchanged."}
        smallest_screw: {type: [string, "null"], description: A new one that lasts. Sought only if the present one does not.}
        verdict: {type: string}
        advice: {type: array, items: {type: string}, description: Any one of these is enough.}
        notes: {type: array, items: {type: string}}

    Health:
      type: object
      required: [status, version, sinks, queues, outbox_bytes]
      properties:
        status:
          enum: [ok, degraded, stalled]
          description: "degraded: a sink is down or the store cannot be written. stalled: a model is not being fed."
        version: {type: string}
        outbox_bytes: {$ref: "#/components/schemas/Count"}
        storage_fault: {type: string, description: Why the store cannot be written.}
        storage_warning: {type: string, description: Why the state folder will not outlast a reboot.}
        stalled: {type: array, items: {type: string}, description: The axes that are not being fed.}
        lost_edges:
          type: object
          description: By axis, since start-up.
          additionalProperties: {$ref: "#/components/schemas/Count"}
        ignored_inputs:
          type: object
          description: Readings from a PLC or a gateway that were of no use, by reason.
          additionalProperties: {$ref: "#/components/schemas/Count"}
        sinks:
          type: array
          items:
            type: object
            required: [name, connected, sent, dropped, rejected, ignored_commands]
            properties:
              name: {type: string}
              connected: {type: boolean}
              last_error: {type: string}
              sent: {$ref: "#/components/schemas/Count"}
              dropped: {$ref: "#/components/schemas/Count"}
              rejected: {$ref: "#/components/schemas/Count"}
              ignored_commands: {$ref: "#/components/schemas/Count"}
        queues:
          type: array
          items:
            type: object
            required: [name, waiting, dropped]
            properties:
              name: {type: string}
              waiting: {$ref: "#/components/schemas/Count"}
              dropped: {$ref: "#/components/schemas/Count"}

    History:
      type: object
      required: [start, step_s, series]
      properties:
        start: {type: string, format: date-time}
        step_s: {type: integer, minimum: 1}
        series:
          type: object
          description: Named as the state's fields. Speed and thrust are unsigned, and include the peaks between samples.
          required: [speed_rpm, position_mm, thrust_n, lead_forward_mm, lead_reverse_mm, life_used]
          additionalProperties:
            type: object
            required: [min, max]
            properties:
              min: &steps {type: array, maxItems: 600, items: {type: [number, "null"]}}
              max: *steps
