package web

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/telemetry"
)

// contract is docs/contract/openapi.yaml.
type contract struct {
	t        *testing.T
	path     string
	document map[string]any
	schemas  *jsonschema.Compiler
	seen     map[string]bool // operation and status
}

func loadContract(t *testing.T) *contract {
	c := &contract{t: t, path: filepath.Join(rig.Root(t), "docs", "contract", "openapi.yaml"), schemas: jsonschema.NewCompiler(), seen: map[string]bool{}}
	text, err := os.ReadFile(c.path)
	if err == nil {
		err = yaml.Unmarshal(text, &c.document)
	}
	if err == nil {
		err = c.schemas.AddResource(c.path, c.document)
	}
	if err != nil {
		t.Fatal(err)
	}
	c.schemas.AssertFormat()
	return c
}

var escape, unescape = strings.NewReplacer("/", "~1").Replace, strings.NewReplacer("~1", "/").Replace

// at follows a JSON pointer, and gives nil where there is nothing.
func (c *contract) at(pointer string) map[string]any {
	node := c.document
	for _, key := range strings.Split(pointer, "/")[1:] {
		node, _ = node[unescape(key)].(map[string]any)
	}
	return node
}

func operationPointer(operation string) string {
	method, path, _ := strings.Cut(operation, " ")
	return "#/paths/" + escape(path) + "/" + strings.ToLower(method)
}

func (c *contract) validate(pointer string, body []byte) {
	c.t.Helper()
	schema, err := c.schemas.Compile(c.path + pointer)
	if err != nil {
		c.t.Fatal(err)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(body))
	if err = errors.Join(err, schema.Validate(value)); err != nil {
		c.t.Errorf("%s: %v", body, err)
	}
}

// check makes a request, and holds the answer to what the contract says of it.
func (c *contract) check(s *site, want int, line, body string, headers ...string) {
	c.t.Helper()
	answer := s.ask(line, body, headers...)
	operation, _, _ := strings.Cut(strings.NewReplacer("feeder", "{axis}", "nothing", "{axis}").Replace(line), "?")
	pointer := operationPointer(operation) + "/responses/" + strconv.Itoa(want)
	c.seen[pointer] = true
	if ref, ok := c.at(pointer)["$ref"].(string); ok {
		pointer = ref
	}
	kind, _, _ := strings.Cut(answer.Header().Get("Content-Type"), ";")
	pointer += "/content/" + escape(kind)
	if answer.Code != want || c.at(pointer) == nil {
		c.t.Errorf("%s: want %d; got %d %s: %s", line, want, answer.Code, kind, answer.Body)
	} else if kind == "application/json" {
		c.validate(pointer+"/schema", answer.Body.Bytes())
	}
}

func TestEveryAnswerInTheContractIsReal(t *testing.T) {
	c, s := loadContract(t), newSite(t, "{}", true)
	for _, command := range []string{
		`{"action": "acknowledge"}`, `{"action": "shelve", "alarm": "slip", "duration_s": 60}`, `{"action": "unshelve", "alarm": "slip"}`,
		`{"action": "shelve", "alarm": "overspeed", "duration_s": 60}`, adjustment,
		`{"action": "set-wear", "operating_h": 4000, "by": "a", "note": "b"}`, `{"action": "replace", "by": "a", "note": "b"}`,
		`{"action": "set-guide-wear", "life_used": 0.9, "by": "a", "note": "b"}`, `{"action": "replace-guides", "by": "a", "note": "b"}`,
		`{"action": "done", "task": "wipe", "by": "a", "note": "b"}`,
	} {
		c.validate(operationPointer("POST /api/v1/axes/{axis}/actions")+"/requestBody/content/application~1json/schema", []byte(command))
		c.check(s, 200, actOnFeeder, command)
	}
	c.check(s, 400, actOnFeeder, "[]")
	c.check(s, 413, actOnFeeder, strings.Repeat(" ", 1<<15))
	c.check(s, 415, actOnFeeder, adjustment, "Content-Type: text/plain")
	c.check(s, 422, actOnFeeder, `{"action": "adjust"}`)

	operations := append(slices.Sorted(maps.Keys(s.server.api())), "GET /metrics")
	locked, broken := newSite(t, "{token: s3cret-word}", true), newSite(t, "{}", true)
	broken.broken = errors.New("the store is damaged")
	broken.backup = func(io.Writer) error { return broken.broken }
	for _, operation := range operations {
		line := strings.Replace(operation, "{axis}", "feeder", 1)
		c.check(s, 200, strings.Replace(line, "/plan", "/plan?hours=9000", 1), adjustment)
		c.check(s, 403, line, adjustment, "Host: other.example")
		if line != operation {
			c.check(s, 404, strings.Replace(operation, "{axis}", "nothing", 1), adjustment)
		}
		if strings.HasPrefix(line, "POST") {
			c.check(locked, 401, line, adjustment)
		}
	}
	for _, line := range []string{"GET /api/v1/events", "GET /api/v1/events.csv", "GET /api/v1/axes/feeder/history"} {
		c.check(s, 400, line+"?x", "")
		c.check(broken, 500, line, "")
	}
	for _, line := range []string{"GET /api/v1/schedule", "GET /api/v1/schedule.ics"} {
		c.check(s, 400, line+"?x", "")
		c.check(s, 404, line+"?axis=none", "")
	}
	c.check(s, 200, "GET /api/v1/plan?until=2200-01-01&reliability=99", "")
	c.check(s, 400, "GET /api/v1/plan", "")
	c.check(broken, 500, "POST /api/v1/backup", "")
	broken.broken = telemetry.ErrNotSaved
	c.check(broken, 507, actOnFeeder, adjustment)
	s.backup = func(io.Writer) error {
		c.check(s, 503, "POST /api/v1/backup", "")
		return nil
	}
	s.ask("POST /api/v1/backup", "")
	s.report = troubledReport
	c.check(s, 503, "GET /healthz", "")

	for path := range c.at("#/paths") {
		for method := range c.at("#/paths/" + escape(path)) {
			responses := operationPointer(method+" "+path) + "/responses"
			for status := range c.at(responses) {
				if !c.seen[responses+"/"+status] {
					t.Errorf("%s %s never gave its %s", method, path, status)
				}
			}
		}
	}
}

var troubledReport = telemetry.Report{
	Version: "v1", OutboxBytes: 4096, StorageFault: "the disk is full", Stalled: []string{"feeder"},
	Sinks:     []telemetry.Health{{Name: "mqtt", LastError: "refused", Sent: 1, Dropped: 2, Rejected: 3, IgnoredCommands: 4}},
	Queues:    []telemetry.Backlog{{Name: "mqtt_events", Waiting: 5, Dropped: 6}},
	LostEdges: map[string]uint64{"feeder": 7}, IgnoredInputs: map[string]uint64{"late": 8},
}
