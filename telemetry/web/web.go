// Package web serves the built-in page, the HTTP API and the metrics. It asks
// the daemon for what a client wants, when it wants it, and queues nothing:
// a slow client only delays itself.
package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	maxConnections = 256
	maxHeaderBytes = 32 << 10
	// patience is how long a client may take over a request, or over one piece of an answer.
	patience = 10 * time.Second
)

// Backend is the daemon, as the server sees it. Its methods are called from
// many goroutines.
type Backend interface {
	telemetry.Plant
	// Events reads the log, newest first. It has the events of a Do that has returned.
	Events(ctx context.Context, filter telemetry.EventFilter) ([]twin.Event, error)
	// History reads the span of an axis's past that ends now.
	History(ctx context.Context, axis string, span time.Duration) (telemetry.History, error)
	// Backup writes a consistent copy of the store.
	Backup(ctx context.Context, w io.Writer) error
	// Health never waits for the disk.
	Health() telemetry.Report
}

// Server is a telemetry.Sink whose consumers come to it.
type Server struct {
	cfg      *configs.Config
	backend  Backend
	log      *slog.Logger
	listener net.Listener
	guard    *guard

	viewers   atomic.Int32
	backingUp atomic.Bool
	refused   atomic.Uint64
}

// New binds the port of cfg.HTTP. Run serves it, and frees it.
func New(cfg *configs.Config, backend Backend, log *slog.Logger) (*Server, error) {
	listener, err := net.Listen("tcp", cfg.HTTP.Listen)
	if err != nil {
		return nil, fmt.Errorf("http.listen: %w; choose another address, in the config or with TWIND_HTTP_LISTEN", err)
	}
	loopback := listener.Addr().(*net.TCPAddr).IP.IsLoopback()
	switch {
	case cfg.HTTP.Open && !loopback:
		log.Warn("http.open is set: anyone who can reach the port can act on the axes", "listen", cfg.HTTP.Listen)
	case cfg.HTTP.Token == "" && !loopback:
		log.Info("the page and API are read-only; set http.token_file to allow actions", "listen", cfg.HTTP.Listen)
	}
	return &Server{cfg: cfg, backend: backend, log: log, listener: listener, guard: newGuard(cfg.HTTP, loopback)}, nil
}

// URL is where a browser on this machine finds the page.
func (s *Server) URL() string {
	address := *s.listener.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + address.String()
}

// Run serves until ctx ends.
func (s *Server) Run(ctx context.Context) {
	door := newDoor(s.listener)
	server := &http.Server{
		ConnState:         door.follow,
		Handler:           s.handler(),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: patience,
		ReadTimeout:       patience,
		WriteTimeout:      time.Minute,
		IdleTimeout:       time.Minute,
	}
	served := make(chan struct{})
	go func() {
		defer close(served)
		if err := server.Serve(door); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("the page and API have stopped", "error", err)
		}
	}()
	<-ctx.Done()
	grace, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close()
	}
	<-served
}

func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	for pattern, handle := range s.api() {
		mux.Handle(pattern, handle)
	}
	mux.Handle("GET /metrics", s.metrics())
	mux.Handle("GET /live", route(s.live))
	mux.Handle("GET /{$}", route(servePage))
	mux.Handle("GET /page/{file}", route(servePage))
	return s.guard.protect(mux)
}

// Sample does nothing: the server asks for a state when a client wants one.
func (*Server) Sample(*twin.State) {}

// Alarm does nothing, for the same reason.
func (*Server) Alarm(twin.Alarm) {}

// Health counts the actions and backups that were refused as ignored commands.
func (s *Server) Health() telemetry.Health {
	return telemetry.Health{Name: "http", Connected: true, IgnoredCommands: s.refused.Load()}
}
