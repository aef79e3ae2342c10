package sparkplug

import (
	"slices"

	"github.com/twind/twind/twin"
)

// A metric keeps its alias from release to release, for hosts that remember
// them. Each has a slot. The first release's slots are numbered axis by axis,
// with no room between, so later ones are numbered slot by slot above them all.
const (
	bdSeqAlias = 1

	firstNumbers, firstAlarms = 26, 11
	firstSlots                = 79
	laterFieldSlots           = 100    // plus the field's row in its table
	laterAlarmSlots           = 1000   // plus the metric's place among the alarms'
	aliasesPerLaterSlot       = 10_000 // more than a config may have axes
)

// aliases numbers one axis's metrics.
type aliases struct {
	on   bool
	axis int // its place in the config
}

// of is 0 while aliases are off.
func (a aliases) of(d *definition) uint64 {
	switch {
	case !a.on:
		return 0
	case d.slot < firstSlots:
		return uint64(bdSeqAlias + 1 + a.axis*firstSlots + d.slot)
	}
	return uint64(d.slot*aliasesPerLaterSlot + a.axis)
}

// keepFirstSlots gives the first release's metrics the slots that they had.
func keepFirstSlots(all []definition) {
	var names []string
	for _, f := range twin.Fields()[:firstNumbers] {
		names = append(names, f.Name)
	}
	names = append(names, "replace_by", "position_quality", "status", "marker_word", "simulated", "clock_synced",
		"heartbeat", "Device Control/Acknowledge", "alarm_word")
	for _, d := range all[len(all)-len(rules)*metricsPerAlarm:][:firstAlarms*metricsPerAlarm] {
		names = append(names, d.name)
	}
	for i := range all {
		if slot := slices.Index(names, all[i].name); slot >= 0 {
			all[i].slot = slot
		}
	}
}
