package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/gofrs/flock"
)

var errInUse = errors.New("in use by another twind; stop that one, or give each a state_dir of its own")

// folderLock keeps other daemons and restores out of a state folder, also
// when the folder is deleted and made again.
type folderLock struct {
	dir string

	mu     sync.Mutex
	folder *flock.Flock
	name   *os.File // see lockName; may be nil
}

func lockFolder(dir string) (*folderLock, error) {
	l := &folderLock{dir: dir}
	switch err := l.hold(); {
	case errors.Is(err, errInUse):
		return nil, fmt.Errorf("state_dir: %s is %w", dir, errInUse)
	case err != nil:
		return nil, fmt.Errorf("state_dir: %w; choose a folder that this user may write", err)
	}
	return l, nil
}

// hold makes sure that the folder exists, and that the one of that name is the locked one.
func (l *folderLock) hold() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.folder != nil {
		if locked, err := l.folder.Stat(); err == nil && isAt(l.folder.Path(), locked) {
			return nil
		}
	}
	if err := os.MkdirAll(l.dir, 0o750); err != nil {
		return err
	}
	// The folder itself is the lock, which needs no room and no right to write.
	folder := flock.New(l.dir, flock.SetFlag(os.O_RDONLY))
	if runtime.GOOS == "windows" {
		folder = flock.New(filepath.Join(l.dir, "lock"))
	}
	locked, err := folder.TryLock()
	if err != nil {
		return fmt.Errorf("cannot lock %s: %w", l.dir, err)
	}
	if locked {
		_ = l.release() // of a folder that is gone
		l.name, locked = lockName(l.dir)
	}
	if !locked {
		return errors.Join(fmt.Errorf("it is %w", errInUse), folder.Close())
	}
	l.folder = folder
	return nil
}

func (l *folderLock) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.release()
}

func (l *folderLock) release() (err error) {
	if l.name != nil {
		l.name.Close()
	}
	if l.folder != nil {
		err = l.folder.Close()
	}
	l.folder, l.name = nil, nil
	return err
}
