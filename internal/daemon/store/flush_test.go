package store

import (
	"context"
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestAFlushThatComesDuringACommitIsAnswered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, err := Open(Options{Dir: t.TempDir(), SampleInterval: time.Second, Log: slog.New(slog.DiscardHandler)})
		if err != nil {
			t.Fatal(err)
		}
		defer s.Close()
		var slow atomic.Bool
		s.Start(Hooks{Collect: func() {
			if slow.Swap(false) {
				time.Sleep(10 * time.Millisecond)
			}
		}})
		slow.Store(true)
		go s.Flush(t.Context())
		synctest.Wait()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if s.Flush(ctx); ctx.Err() != nil {
			t.Error("the second Flush got no answer")
		}
	})
}
