package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/twind/twind/internal/schema"
)

// recordInfluxTypes adds the new fields to the record, a name and a type a line. It
// changes no line: InfluxDB refuses a point whose types disagree with those before.
func recordInfluxTypes(record string) (string, error) {
	var now []string
	for _, row := range fields {
		if !row.Label || row.Kind == schema.Whole {
			now = append(now, row.Name+" "+types[row.Kind].influx+"\n")
		}
	}
	for line := range strings.Lines(record) {
		if !slices.Contains(now, line) {
			return "", fmt.Errorf("%s holds %q, and twin.State no longer does; a released field keeps its name and type, so add a new one",
				influxTypes, strings.TrimSpace(line))
		}
	}
	return strings.Join(now, ""), nil
}
