//go:build !unix

// Package owner keeps a file that root has made usable by the daemon's own user.
package owner

// Match has nothing to do on this system.
func Match(_, _ string) error { return nil }
