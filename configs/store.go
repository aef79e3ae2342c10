package configs

// Store limits what the state folder holds.
type Store struct {
	OutboxMB float64 `key:"outbox_mb" default:"256" above:"0" doc:"The most undelivered data to keep. When it is full, twind drops the oldest samples first, and events last."`
}
