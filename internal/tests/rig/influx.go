package rig

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"
)

// InfluxServer is a real InfluxDB 1.8 with a database twind. Kill and Start keep its data.
type InfluxServer struct {
	*BrokerProcess
	URL string

	client *http.Client
}

// Influx starts a server that lets anyone in.
func Influx(t testing.TB) *InfluxServer {
	t.Helper()
	return startInflux(t, "http", "", nil)
}

// InfluxTLS starts a server on HTTPS that wants the token InfluxToken.
func InfluxTLS(t testing.TB, certs CertFiles) *InfluxServer {
	t.Helper()
	authority, err := os.ReadFile(certs.CA)
	if err != nil {
		t.Fatal(err)
	}
	trust := &tls.Config{RootCAs: x509.NewCertPool()}
	trust.RootCAs.AppendCertsFromPEM(authority)
	return startInflux(t, "https", fmt.Sprintf("auth-enabled = true\nhttps-enabled = true\nhttps-certificate = %q\nhttps-private-key = %q",
		certs.ServerCert, certs.ServerKey), trust)
}

// InfluxToken is the user and password of every server that the rig starts.
const InfluxToken = "admin:test-password"

func startInflux(t testing.TB, scheme, httpSettings string, trust *tls.Config) *InfluxServer {
	t.Helper()
	addr, dir := FreeAddress(t), t.TempDir()
	config := fmt.Sprintf(`reporting-disabled = true
bind-address = "127.0.0.1:0"
[meta]
dir = "%[1]s/meta"
[data]
dir = "%[1]s/data"
wal-dir = "%[1]s/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = %[2]q
log-enabled = false
%[3]s
`, dir, addr, httpSettings)
	configFile := filepath.Join(dir, "influxdb.conf")
	if err := os.WriteFile(configFile, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	process := &BrokerProcess{Addr: addr, t: t, command: []string{Tool(t, "influxd"), "-config", configFile}, logFile: filepath.Join(dir, "log")}
	t.Cleanup(process.Kill)
	process.Start()
	s := &InfluxServer{BrokerProcess: process, URL: scheme + "://" + addr,
		client: &http.Client{Transport: &http.Transport{TLSClientConfig: trust, DisableKeepAlives: true}}}
	if trust != nil {
		s.Query("CREATE USER admin WITH PASSWORD 'test-password' WITH ALL PRIVILEGES")
	}
	s.Query("CREATE DATABASE twind")
	return s
}

// Query runs InfluxQL on the database twind. It returns the rows of all series
// with their tags, numbers as float64 and time in RFC 3339.
func (s *InfluxServer) Query(query string) []map[string]any {
	s.t.Helper()
	var answer struct {
		Error   string
		Results []struct {
			Error  string
			Series []struct {
				Tags    map[string]string
				Columns []string
				Values  [][]any
			}
		}
	}
	login := url.Values{"u": {"admin"}, "p": {"test-password"}}
	response, err := s.client.PostForm(s.URL+"/query?"+login.Encode(), url.Values{"db": {"twind"}, "q": {query}})
	if err == nil {
		defer response.Body.Close()
		err = json.NewDecoder(response.Body).Decode(&answer)
	}
	if err != nil || answer.Error != "" {
		s.t.Fatalf("%s: %v %s", query, err, answer.Error)
	}
	var rows []map[string]any
	for _, result := range answer.Results {
		if result.Error != "" {
			s.t.Fatalf("%s: %s", query, result.Error)
		}
		for _, series := range result.Series {
			for _, values := range series.Values {
				row := map[string]any{}
				for tag, value := range series.Tags {
					row[tag] = value
				}
				for i, column := range series.Columns {
					row[column] = values[i]
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}
