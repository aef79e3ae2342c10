package configs

// Sparkplug makes the daemon a Sparkplug B edge node.
type Sparkplug struct {
	Group string `key:"group" required:"true" doc:"The Sparkplug group id."`
}
