package replay_test

import (
	"strings"
	"testing"

	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/twin"
)

func TestTheSummarySaysWhyWearIsEstimated(t *testing.T) {
	result := replay.Result{Axes: []replay.State{{State: twin.State{WearQuality: twin.Estimated, WearNote: "Add a tacho."}}}}
	if text := result.String(); !strings.Contains(text, "%, estimated\n") || !strings.Contains(text, "The wear is estimated:\n    Add a tacho.\n") {
		t.Error(text)
	}
}
