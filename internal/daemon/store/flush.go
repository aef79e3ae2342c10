package store

import (
	"context"
	"errors"
	"fmt"
)

// Flush waits until all that the store was given is committed, the disk has
// refused it, or ctx ends.
func (s *Store) Flush(ctx context.Context) {
	s.mu.Lock()
	s.asked++
	ticket := s.asked
	s.mu.Unlock()
	nudge(s.commitSoon)
	s.await(ctx, func() bool { return s.answered >= ticket || s.writeFault != "" })
}

// Save waits until all that the store was given is safe from a power cut, or says why it is not.
func (s *Store) Save(ctx context.Context) error {
	s.Flush(ctx)
	s.mu.Lock()
	var generation uint64
	if s.latest != nil {
		generation = s.latest.Head.Generation
	}
	s.mu.Unlock()
	nudge(s.syncSoon)
	s.await(ctx, func() bool { return s.synced >= generation || s.writeFault != "" || s.syncFault != "" })
	switch fault := s.Fault(); {
	case fault != "":
		return errors.New(fault)
	case ctx.Err() != nil:
		return fmt.Errorf("the disk of %s does not answer", s.options.Dir)
	}
	return nil
}

// await waits until done, which is called under mu, is true, or ctx ends.
func (s *Store) await(ctx context.Context, done func() bool) {
	for ctx.Err() == nil {
		s.mu.Lock()
		finished, changed := done(), s.changed
		s.mu.Unlock()
		if finished {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

// broadcast wakes all who wait for a commit. The caller holds mu.
func (s *Store) broadcast() {
	close(s.changed)
	s.changed = make(chan struct{})
}
