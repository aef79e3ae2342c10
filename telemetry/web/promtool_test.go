//go:build integration

package web

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
)

func TestPromtoolAcceptsTheMetricsAndFiresEachRule(t *testing.T) {
	for _, args := range []string{"check metrics", "check config ../../configs/prometheus/prometheus.yml", "test rules testdata/alerts_test.yml"} {
		promtool := exec.Command(rig.Tool(t, "promtool"), strings.Fields(args)...)
		promtool.Stdin = strings.NewReader(troubledMetrics(t))
		if out, err := promtool.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", args, err, out)
		}
	}
}
