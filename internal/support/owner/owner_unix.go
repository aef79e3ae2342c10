//go:build unix

// Package owner keeps a file that root has made usable by the daemon's own user.
package owner

import (
	"os"
	"syscall"
)

// Match gives path to the owner of dir, if root has made it.
func Match(dir, path string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	return os.Lchown(path, int(owner.Uid), int(owner.Gid))
}
