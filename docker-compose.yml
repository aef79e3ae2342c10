# A lab on one machine: simulated axes, a broker, a database and dashboards.
# Every port is published on loopback only. See docs/compose.md.
services:
  twind:
    build: .
    hostname: lab # the node's name, where the config gives none
    environment:
      TWIND_MQTT_URL: tcp://mosquitto:1883
      TWIND_INFLUXDB_URL: http://influxdb:8086
      TWIND_INFLUXDB_TOKEN: ${INFLUXDB_TOKEN:-twind-lab-token}
      TWIND_HTTP_LISTEN: 0.0.0.0:8080
      TWIND_HTTP_OPEN: "true"
    volumes:
      - ./configs/compose/twind.yaml:/etc/twind/twind.yaml:ro
      - twind:/var/lib/twind
    ports: ["127.0.0.1:8080:8080"]
    depends_on: [mosquitto, influxdb]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/healthz"]
      interval: 10s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  mosquitto:
    image: eclipse-mosquitto:2.0.22
    volumes:
      - ./configs/mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data
    ports: ["127.0.0.1:1883:1883"]
    healthcheck:
      test: [CMD, mosquitto_sub, -h, 127.0.0.1, -t, health, -E, -W, "5"]
      interval: 10s
    restart: unless-stopped

  influxdb:
    image: influxdb:2.7.12
    command: [influxd, --reporting-disabled]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${ADMIN_PASSWORD:-twind-lab-password}
      DOCKER_INFLUXDB_INIT_ORG: twind
      DOCKER_INFLUXDB_INIT_BUCKET: twind
      DOCKER_INFLUXDB_INIT_RETENTION: 52w
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUXDB_TOKEN:-twind-lab-token}
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    ports: ["127.0.0.1:8086:8086"]
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 5s
      start_period: 1m
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.1
    environment:
      INFLUXDB_TOKEN: ${INFLUXDB_TOKEN:-twind-lab-token}
      GF_SECURITY_ADMIN_PASSWORD: ${ADMIN_PASSWORD:-twind-lab-password}
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
    volumes:
      - ./configs/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./configs/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    depends_on:
      influxdb: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      start_period: 1m
    restart: unless-stopped

volumes:
  twind:
  mosquitto:
  influxdb:
  influxdb-config:
  grafana:
