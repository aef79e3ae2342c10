# Scrapes a twind on this machine: prometheus --config.file=prometheus.yml
rule_files: [alerts.yml]
scrape_configs:
  - job_name: twind
    scrape_interval: 15s
    static_configs:
      - targets: ["127.0.0.1:8080"]
