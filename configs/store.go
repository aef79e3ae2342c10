package configs

// Store limits what the state folder holds.
type Store struct {
	OutboxMB float64 `key:"outbox_mb" default:"256" above:"0" doc:"The most undelivered data to keep. Past it the oldest samples go first, and events last."`
}
