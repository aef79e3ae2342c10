package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/twind/twind/twin/internal/rules"
)

func alarmNames() string {
	var names []string
	for _, row := range rules.Table {
		names = append(names, row.Name)
	}
	return quotedList(names)
}

func alarmTable() string {
	t := newTable("Alarm", "Raised when", "Severity", "Bit", "Adds", "`status`", "Unit", "Limit", "Deadband", "Delay on, off")
	for bit, row := range rules.Table {
		var limit, deadband string
		if row.Value != nil {
			limit, deadband = cmp.Or(row.Limit.Words, fmt.Sprint(row.Limit.Fixed)), fmt.Sprint(row.Deadband.Fixed)
		}
		if row.Below {
			limit += " or less"
		}
		if row.Deadband.Share > 0 {
			deadband = fmt.Sprintf("%.6g %% of the default limit", 100*row.Deadband.Share)
		}
		t.add(code(row.Name), row.When, row.Severity, fmt.Sprint(bit), fmt.Sprint(1<<bit), fmt.Sprint(row.Class),
			row.Unit, limit, deadband, seconds(row.OnDelay)+", "+seconds(row.OffDelay))
	}
	return t.String()
}

func seconds(d time.Duration) string { return fmt.Sprintf("%g s", d.Seconds()) }
