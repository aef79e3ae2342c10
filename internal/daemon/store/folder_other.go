//go:build !linux

package store

import "os"

func lockName(string) (held *os.File, free bool) { return nil, true }

// Impermanence is known only on Linux.
func Impermanence(string) string { return "" }
