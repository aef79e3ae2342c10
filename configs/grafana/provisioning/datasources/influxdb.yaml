apiVersion: 1
datasources:
  - name: InfluxDB
    uid: twind-influxdb
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    jsonData:
      # InfluxDB 2.4 and later let InfluxQL read a bucket as the database of the same name.
      dbName: twind
      httpMode: POST
      httpHeaderName1: Authorization
      timeInterval: 1s
    secureJsonData:
      httpHeaderValue1: Token $INFLUXDB_TOKEN
