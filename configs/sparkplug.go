package configs

import "time"

// Sparkplug makes the daemon a Sparkplug B edge node.
type Sparkplug struct {
	Group       string        `key:"group" required:"true" doc:"The Sparkplug group id."`
	PrimaryHost string        `key:"primary_host" doc:"The id of a host application to wait for. While that host is offline, twind keeps the data, and later sends it as history."`
	Aliases     bool          `key:"aliases" doc:"Send a number in place of each metric's name after the birth."`
	Heartbeat   time.Duration `key:"heartbeat" default:"60s" min:"1s" doc:"Time between an axis's heartbeats."`
	Commands    bool          `key:"commands" doc:"Let whoever may publish DCMD acknowledge alarms."`
}

func (s *Sparkplug) validate() error {
	if s.Group == "STATE" {
		return badKey("group", "STATE is the topic of host applications; choose another name")
	}
	if err := checkName("group", s.Group); err != nil || s.PrimaryHost == "" {
		return err
	}
	return checkName("primary_host", s.PrimaryHost)
}
