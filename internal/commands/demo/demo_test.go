package demo

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/twin"
)

// play runs the demo for two minutes of a fake clock, which has no network.
func play(t *testing.T, terminal bool) (text string) {
	parent := t.TempDir()
	t.Setenv("TWIND_STATE_DIR", parent)
	synctest.Test(t, func(t *testing.T) {
		cfg, err := Config()
		if err != nil {
			t.Fatal(err)
		}
		cfg.Broker, cfg.MQTT, cfg.HTTP = nil, nil, nil
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
		defer cancel()
		var out, errOut strings.Builder
		if err := Run(ctx, cfg, "test", &out, &errOut, terminal); err != nil || errOut.Len() > 0 {
			t.Fatal(err, errOut.String())
		}
		text = out.String()
	})
	if left, _ := os.ReadDir(parent); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	return text
}

func TestTheStory(t *testing.T) {
	text := play(t, false)
	events := regexp.MustCompile(`(?m)^ (\d:\d\d)  ([A-Z]+ \w+):`).FindAllStringSubmatch(text, -1)
	story := []struct{ event, from, to string }{
		{"RAISED overspeed", "0:10", "0:30"}, {"CLEARED overspeed", "0:10", "0:30"}, {"RAISED life_low", "1:05", "1:25"},
	}
	if len(events) != len(story) {
		t.Fatalf("events: %q", events)
	}
	for i, want := range story {
		if at, event := events[i][1], events[i][2]; event != want.event || at < want.from || at > want.to {
			t.Errorf("%s at %s, want %+v", event, at, want)
		}
	}
	if strings.Contains(text, "\r") || !regexp.MustCompile(`mm +944/872 rpm .* OVERSPEED\n`).MatchString(text) {
		t.Errorf("want plain lines that show the over-speed:\n%s", text)
	}
}

func TestOnATerminalTheLiveLineIsRedrawnInPlace(t *testing.T) {
	var shown []string
	for line := range strings.Lines(play(t, true)) {
		shown = append(shown, strings.TrimRight(line[strings.LastIndex(line, "\r")+1:], " \n"))
	}
	if n := strings.Count(fmt.Sprint(shown), "life left"); n != 1 || !strings.HasSuffix(shown[len(shown)-1], "LIFE_LOW") {
		t.Errorf("want one live line, at the bottom:\n%s", strings.Join(shown, "\n"))
	}
}

func TestEstimatedWearIsMarkedAndExplained(t *testing.T) {
	state := twin.State{At: 5 * time.Second, LifeUsed: 0.25, WearQuality: twin.Estimated, WearNote: "Add a tacho."}
	if text := qualityLines(&state) + liveLine(&state); !strings.HasPrefix(text, " 0:05  The wear is estimated.\n       Add a tacho.\n") ||
		!strings.Contains(text, "life left ~75.0") {
		t.Error(text)
	}
}

func TestABrokerOfTheUsersOwnTakesThePlaceOfTheBuiltInOne(t *testing.T) {
	t.Setenv("TWIND_MQTT_URL", "tcp://127.0.0.1:2883")
	cfg, err := Config()
	if err != nil || cfg.Broker != nil || cfg.MQTT.URL != "tcp://127.0.0.1:2883" {
		t.Errorf("got %+v, %v", cfg, err)
	}
}
