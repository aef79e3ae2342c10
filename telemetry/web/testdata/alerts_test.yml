# For `promtool test rules`. Each alert has a series that fires it and one that must not.
rule_files: [../../../configs/prometheus/alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'twind_alarm_open{axis="a",alarm="slip",severity="warning",state="returned"}', values: 1x400}
      - {series: 'twind_alarm_open{axis="b",alarm="slip",severity="warning",state="shelved"}', values: 1x400}
      - {series: 'twind_alarm_open{axis="c",alarm="slip",severity="warning",state="acknowledged"}', values: 1x400}
      - {series: 'twind_axis_replace_by_timestamp_seconds{axis="a"}', values: 2500000x400}
      - {series: 'twind_axis_replace_by_timestamp_seconds{axis="b"}', values: 2700000x400}
      - {series: 'twind_axis_wear_quality{instance="x",axis="a \"1\""}', values: 1x400}
      - {series: 'twind_axis_wear_note_info{instance="x",axis="a \"1\"",text="Add a tacho."}', values: 1x400}
      - {series: 'twind_axis_wear_note_info{instance="y",axis="a \"1\"",text="Another daemon."}', values: 1x400}
      - {series: 'twind_axis_wear_quality{instance="x",axis="b"}', values: 2x400}
      - {series: 'twind_lost_edges_total{axis="a"}', values: 0+1x400}
      - {series: 'twind_lost_edges_total{axis="b"}', values: 7x400}
      - {series: 'up{job="twind",instance="x"}', values: 0x400}
      - {series: 'up{job="twind",instance="y"}', values: 1x400}
      - {series: 'twind_stalled_axes{instance="x"}', values: 1x400}
      - {series: 'twind_stalled_axes{instance="y"}', values: 0x400}
      - {series: 'twind_sink_connected{sink="mqtt"}', values: 0x400}
      - {series: 'twind_sink_connected{sink="http"}', values: 1x400}
      - {series: 'twind_queue_dropped_total{queue="p"}', values: 0+1x400}
      - {series: 'twind_queue_dropped_total{queue="q"}', values: 7x400}
      - {series: 'twind_sink_rejected_total{sink="influxdb"}', values: 0+1x400}
      - {series: 'twind_sink_rejected_total{sink="mqtt"}', values: 7x400}
    alert_rule_test:
      - alertname: TwindWearEstimated
        eval_time: 390m
        exp_alerts:
          - exp_labels: {severity: info, instance: x, axis: 'a "1"'}
            exp_annotations:
              summary: 'a "1": the wear is only estimated, and so is the date to replace the screw'
              description: Add a tacho.
    promql_expr_test:
      - expr: count by (alertname, axis, instance, sink, queue) (ALERTS{alertstate="firing"})
        eval_time: 390m
        exp_samples:
          - {labels: '{alertname="TwindAlarm",axis="a"}', value: 1}
          - {labels: '{alertname="TwindScrewDue",axis="a"}', value: 1}
          - {labels: '{alertname="TwindWearEstimated",instance="x",axis="a \"1\""}', value: 1}
          - {labels: '{alertname="TwindLostEdges",axis="a"}', value: 1}
          - {labels: '{alertname="TwindDown",instance="x"}', value: 1}
          - {labels: '{alertname="TwindStalled",instance="x"}', value: 1}
          - {labels: '{alertname="TwindSinkDown",sink="mqtt"}', value: 1}
          - {labels: '{alertname="TwindDroppingData",queue="p"}', value: 1}
          - {labels: '{alertname="TwindDataRejected",sink="influxdb"}', value: 1}
