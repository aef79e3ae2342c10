package configs

import _ "embed" // for the sample

//go:embed sample.yaml
var sample string

// Sample is a commented config in YAML, which runs as it is on a simulated axis.
func Sample() string { return sample }
