package rig

import (
	"log/slog"
	"strings"
	"sync"
)

// Logbook keeps a log for a test to read. The zero value is ready.
type Logbook struct {
	mu   sync.Mutex
	text strings.Builder
}

// Logger writes to the logbook, at every level.
func (l *Logbook) Logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(l, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

func (l *Logbook) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Logbook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Has tells whether the text was logged.
func (l *Logbook) Has(text string) bool { return strings.Contains(l.String(), text) }
