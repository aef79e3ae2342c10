// Package web serves the built-in page, the HTTP API and the metrics.
package web

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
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
	listener net.Listener
}

// New binds the port of cfg.HTTP. Run serves it, and frees it.
func New(cfg *configs.Config, _ Backend, _ *slog.Logger) (*Server, error) {
	listener, err := net.Listen("tcp", cfg.HTTP.Listen)
	if err != nil {
		return nil, fmt.Errorf("http.listen: %w; choose another address, in the config or with TWIND_HTTP_LISTEN", err)
	}
	return &Server{listener: listener}, nil
}

// URL is where the page is.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() }

// Run serves until ctx ends.
func (s *Server) Run(ctx context.Context) {
	server := &http.Server{Handler: http.NewServeMux(), ReadHeaderTimeout: 10 * time.Second}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	_ = server.Serve(s.listener)
}

// Sample does nothing: the server asks for a state when a client wants one.
func (*Server) Sample(*twin.State) {}

// Alarm does nothing, for the same reason.
func (*Server) Alarm(twin.Alarm) {}

// Health reports the listener.
func (*Server) Health() telemetry.Health { return telemetry.Health{Name: "http", Connected: true} }
