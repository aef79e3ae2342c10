apiVersion: 1
providers:
  - name: twind
    type: file
    options:
      path: /etc/grafana/dashboards
