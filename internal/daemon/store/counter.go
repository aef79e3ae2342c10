package store

import (
	"context"
	"time"
)

// Counter counts 0, 1, 2 and on across restarts. Sparkplug numbers its connections by it.
type Counter struct{ store *Store }

// Connects is the store's one counter.
func (s *Store) Connects() Counter { return Counter{s} }

// Next returns the next number, saved unless the disk fails or takes over a second.
func (c Counter) Next() uint64 {
	c.store.mu.Lock()
	n := c.store.connects
	c.store.connects++
	c.store.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	c.store.Flush(ctx)
	return n
}
