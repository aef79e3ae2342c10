package store

import (
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// lockName locks a folder's name, which outlasts the folder: one byte of its
// parent, chosen by the name and the disk. A folder can only be opened to read,
// so the lock is a shared one, and each comer looks for that of another.
// Where none of this can be done, the lock on the folder has to do.
func lockName(dir string) (held *os.File, free bool) {
	var folder unix.Stat_t
	dir, _ = filepath.Abs(dir)
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil || unix.Stat(dir, &folder) != nil {
		return nil, true
	}
	parent, err := os.Open(filepath.Dir(dir))
	if err != nil {
		return nil, true
	}
	lock := unix.Flock_t{Type: unix.F_RDLCK, Start: int64(crc32.ChecksumIEEE(fmt.Append(nil, filepath.Base(dir), folder.Dev))), Len: 1}
	err = unix.FcntlFlock(parent.Fd(), unix.F_OFD_SETLK, &lock)
	if lock.Type = unix.F_WRLCK; err == nil && unix.FcntlFlock(parent.Fd(), unix.F_OFD_GETLK, &lock) == nil && lock.Type != unix.F_UNLCK {
		parent.Close()
		return nil, false
	}
	return parent, true
}

// Impermanence says why a state folder, or the place for one, will lose what it
// holds. It is empty if nothing speaks for that.
func Impermanence(dir string) string {
	var disk unix.Statfs_t
	for at, _ := filepath.Abs(dir); unix.Statfs(at, &disk) != nil && at != filepath.Dir(at); {
		at = filepath.Dir(at)
	}
	switch uint32(disk.Type) {
	case unix.TMPFS_MAGIC, unix.RAMFS_MAGIC:
		return fmt.Sprintf("state_dir %s is in memory (tmpfs), so a reboot forgets all wear; choose a folder on a disk", dir)
	case unix.OVERLAYFS_SUPER_MAGIC:
		return fmt.Sprintf("state_dir %s is on an overlay, so a Pi's reboot or a new container forgets the wear; choose a folder on a writable partition or a volume", dir)
	}
	return ""
}
