# Example alert rules. They expect twind's /metrics to be scraped as the job "twind".
groups:
  - name: twind-axes
    rules:
      # One rule covers every alarm, with twind's own limits, delays and shelving.
      # An alarm that came and went between two scrapes stays open until it is acknowledged.
      - alert: TwindAlarm
        expr: max without (state) (twind_alarm_open{state=~"unacknowledged|returned"})
        annotations:
          summary: "{{ $labels.axis }}: {{ $labels.alarm }} has not been acknowledged"
      - alert: TwindScrewDue
        expr: twind_axis_replace_by_timestamp_seconds - time() < 30 * 86400
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.axis }} reaches its rated life within 30 days; order a screw"
      # Unknown wear is an alarm already. An axis with markers alone is always estimated: silence it, or add a tacho.
      - alert: TwindWearEstimated
        expr: twind_axis_wear_quality == 1
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.axis }}: the wear is only estimated, and so is the date to replace the screw"
          description: >-
            {{ range printf "twind_axis_wear_note_info{instance=%q,axis=%q}" $labels.instance $labels.axis | query }}{{ .Labels.text }}{{ end }}
      - alert: TwindLostEdges
        expr: increase(twind_lost_edges_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.axis }} is losing sensor edges"

  - name: twind-daemon
    rules:
      - alert: TwindDown
        expr: up{job="twind"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer, and may not be counting wear"
      - alert: TwindStalled
        expr: twind_stalled_axes > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has stopped modelling an axis"
      - alert: TwindSinkDown
        expr: twind_sink_connected == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot reach {{ $labels.sink }}"
      - alert: TwindDroppingData
        expr: increase(twind_queue_dropped_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is giving up records of {{ $labels.queue }}"
      - alert: TwindDataRejected
        expr: increase(twind_sink_rejected_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.sink }} refuses records from {{ $labels.instance }}"
