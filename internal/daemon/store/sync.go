package store

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"time"
)

const (
	// syncEvery leaves room, within the ten seconds that a power cut may lose,
	// for a commit's wait and for the sync itself.
	syncEvery = 8 * time.Second
	// copyEvery bounds the age of the second copy while no wear changes.
	copyEvery = time.Hour
)

// syncLoop runs beside the commit loop, so that a slow fsync delays no commit.
func (s *Store) syncLoop(ctx context.Context) { repeat(ctx, syncEvery, s.syncSoon, s.sync) }

// syncer is the sync loop's own state.
type syncer struct {
	synced   uint64 // the generation of the last good sync
	copied   head
	copiedAt time.Time
}

// sync makes the commits so far safe from a power cut, and then renews the
// second copy. In that order a copy that is ahead of the store proves a loss.
func (s *Store) sync() {
	s.mu.Lock()
	latest := s.latest
	s.mu.Unlock()
	y := &s.syncer
	copyIsGone := !exists(s.path(copyFile))
	if latest.Head.Generation == y.synced && !copyIsGone {
		return
	}
	err := syncPath(s.path(walFile), os.O_RDWR)
	if errors.Is(err, os.ErrNotExist) {
		err = nil
	}
	if copyIsGone || y.copyIsDue(latest.Head) {
		err = cmp.Or(s.renewCopy(latest), err)
	}
	fault := ""
	if err == nil {
		y.synced = latest.Head.Generation
	} else {
		fault = err.Error()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.synced = latest.Head.Generation
	s.setFault(&s.syncFault, fault)
	s.broadcast()
}

func (s *Store) renewCopy(latest *snapshot) error {
	if err := s.lock.hold(); err != nil {
		return err
	}
	if err := writeCopy(s.path(copyFile), *latest); err != nil {
		return err
	}
	s.syncer.copied, s.syncer.copiedAt = latest.Head, time.Now()
	return nil
}

func (y *syncer) copyIsDue(h head) bool {
	return y.copiedAt.IsZero() || time.Since(y.copiedAt) >= copyEvery || !h.Running || h.Events.End != y.copied.Events.End ||
		!slices.EqualFunc(h.Tallies, y.copied.Tallies, func(a, b tally) bool { return a.Wear == b.Wear })
}
