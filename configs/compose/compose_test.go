//go:build integration

// Package compose_test runs what docker-compose.yml mounts on real servers, with no container.
package compose_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/twind/twind/internal/tests/rig"
)

type service struct {
	Image, Hostname         string
	Environment             map[string]string
	Volumes, Ports, Devices []string
	Healthcheck             struct{ Test []string }
}

// resolve has docker-compose check the file and fill in its variables.
func resolve(t *testing.T, args ...string) map[string]service {
	t.Helper()
	args = slices.Concat([]string{"-f", "docker-compose.yml"}, args, []string{"config"})
	command := exec.Command(rig.Tool(t, "docker-compose"), args...)
	command.Dir, command.Env, command.Stderr = rig.Root(t), append(os.Environ(), "GPIO_GID=997"), t.Output()
	var file struct{ Services map[string]service }
	out, err := command.Output()
	if err == nil {
		err = yaml.Unmarshal(out, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Services
}

// source is what a service mounts at a path.
func (s service) source(path string) string {
	for _, volume := range s.Volumes {
		if parts := strings.Split(volume, ":"); parts[1] == path {
			return parts[0]
		}
	}
	return "nothing is mounted at " + path
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestServicesArePinnedCheckedAndOnLoopback(t *testing.T) {
	services := resolve(t)
	if names := slices.Sorted(maps.Keys(services)); fmt.Sprint(names) != "[grafana influxdb mosquitto twind]" {
		t.Errorf("the services are %v", names)
	}
	for name, s := range services {
		if name != "twind" && strings.Count(s.Image, ".") != 2 || len(s.Healthcheck.Test) == 0 {
			t.Errorf("%s needs a full version and a health check: %+v", name, s)
		}
		for _, port := range s.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("%s publishes %s", name, port)
			}
		}
	}
}

func TestThePiGetsItsChipAndOwnConfig(t *testing.T) {
	twind := resolve(t, "-f", "configs/compose/pi.yml")["twind"]
	if !slices.Equal(twind.Devices, []string{"/dev/gpiochip0"}) || twind.source("/etc/twind/twind.yaml") != filepath.Join(rig.Root(t), "twind.yaml") {
		t.Errorf("got %+v", twind)
	}
}

func TestTheStackFillsEveryPanel(t *testing.T) {
	services := resolve(t)
	twind := services["twind"]
	broker, influx, page := startMosquitto(t, services["mosquitto"]), rig.Influx(t), rig.FreeAddress(t)
	toLoopback := strings.NewReplacer("mosquitto:1883", broker, "influxdb:8086", influx.Addr, "0.0.0.0:8080", page, "127.0.0.1:8080", page)

	daemon := rig.StoppedDaemon(t, read(t, twind.source("/etc/twind/twind.yaml")))
	daemon.Env = []string{"TWIND_NODE=" + twind.Hostname}
	for name, value := range twind.Environment {
		daemon.Env = append(daemon.Env, name+"="+toLoopback.Replace(value))
	}
	if out, status := daemon.Command("check"); status != 0 {
		t.Errorf("the axes break a limit:\n%s", out)
	}
	daemon.Start()
	rig.Subscribe(t, "tcp://"+broker, "twind/#").Await("twind/lab/feeder/state", 1)
	response, err := http.Get(toLoopback.Replace(twind.Healthcheck.Test[len(twind.Healthcheck.Test)-1]))
	if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
		t.Errorf("the health check got %v, %v", response, err)
	}

	// This is what Grafana fills in, with every axis chosen.
	variables := strings.NewReplacer("$timeFilter", "time > now() - 15m", "$__interval", "1s", "${node:regex}", "lab", "${axis:regex}", "(feeder|pusher)")
	for _, query := range grafanaQueries(t, services["grafana"]) {
		rig.Eventually(t, "data in each column of "+query, func() bool { return filled(influx.Query(variables.Replace(query))) })
	}
}

func filled(rows []map[string]any) bool {
	if len(rows) == 0 {
		return false
	}
	for column := range rows[0] {
		// The forecast comes only after a minute of motion, and measured wear has no note.
		if column != "Replace by" && column != "Wear note" && !slices.ContainsFunc(rows, func(row map[string]any) bool { return row[column] != nil }) {
			return false
		}
	}
	return true
}

// grafanaQueries follows Grafana's provisioning to the queries of all panels and variables.
func grafanaQueries(t *testing.T, grafana service) (queries []string) {
	t.Helper()
	var provisioned struct {
		Datasources []struct{ UID string }
		Providers   []struct{ Options struct{ Path string } }
	}
	for _, name := range []string{"datasources/influxdb.yaml", "dashboards/twind.yaml"} {
		if err := yaml.Unmarshal([]byte(read(t, grafana.source("/etc/grafana/provisioning"), name)), &provisioned); err != nil {
			t.Fatal(err)
		}
	}
	files, _ := filepath.Glob(filepath.Join(grafana.source(provisioned.Providers[0].Options.Path), "*.json"))
	for _, file := range files {
		type asker struct {
			Datasource struct{ UID string }
			Query      string
			Targets    []struct{ Query string }
		}
		var dashboard struct {
			Panels     []asker
			Templating struct{ List []asker }
		}
		if err := json.Unmarshal([]byte(read(t, file)), &dashboard); err != nil {
			t.Fatal(err)
		}
		for _, a := range append(dashboard.Panels, dashboard.Templating.List...) {
			if a.Datasource.UID != provisioned.Datasources[0].UID {
				t.Errorf("%s asks the data source %q", file, a.Datasource.UID)
			}
			if len(a.Targets) == 0 {
				queries = append(queries, a.Query)
			}
			for _, target := range a.Targets {
				queries = append(queries, target.Query)
			}
		}
	}
	if len(files) != 2 || len(queries) == 0 {
		t.Fatalf("found the dashboards %v, with %d queries", files, len(queries))
	}
	return queries
}

// startMosquitto runs the mounted config with only its address, folder and
// user changed, and waits for the service's own health check to pass.
func startMosquitto(t *testing.T, s service) (address string) {
	t.Helper()
	address, dir := rig.FreeAddress(t), t.TempDir()
	host, port, _ := net.SplitHostPort(address)
	me, err := user.Current()
	if err != nil {
		t.Fatal(err)
	}
	config := strings.NewReplacer("\nlistener 1883\n", "\nlistener "+port+" "+host+"\n", "/mosquitto/data", dir).
		Replace(read(t, s.source("/mosquitto/config/mosquitto.conf")))
	if !strings.Contains(config, port) {
		t.Fatal("mosquitto.conf has no listener that other containers can reach")
	}
	path := filepath.Join(dir, "mosquitto.conf")
	if err := os.WriteFile(path, []byte(config+"user "+me.Username+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	broker := exec.CommandContext(t.Context(), rig.Tool(t, "mosquitto"), "-c", path)
	broker.Stderr = t.Output()
	if err := broker.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = broker.Wait() }) // it ends by being killed
	check := s.Healthcheck.Test
	rig.Eventually(t, "Mosquitto's health check", func() bool {
		return exec.Command(rig.Tool(t, check[1]), append(check[2:], "-p", port)...).Run() == nil
	})
	return address
}
