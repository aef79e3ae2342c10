//go:build unix

package store

import (
	"os"
	"syscall"
)

// giveToOwnerOf keeps a file that root has made usable by the daemon's own user.
func giveToOwnerOf(dir, path string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	return os.Lchown(path, int(owner.Uid), int(owner.Gid))
}
