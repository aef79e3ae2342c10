package mock_test

import (
	"testing"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors/mock"
)

func TestSourceContract(t *testing.T) {
	cfg, err := configs.Parse("test.yaml", []byte(`axes:
  - {name: x, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, sensors: {backend: mock}}`))
	if err != nil {
		t.Fatal(err)
	}
	sourcetest.RunOnFakeClock(t, func(*testing.T) sourcetest.Subject {
		return sourcetest.Subject{Source: mock.New(cfg.Axes[0]), Channels: cfg.Axes[0].Sensors.Channels()}
	})
}
