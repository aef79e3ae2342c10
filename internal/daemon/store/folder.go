package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// What a state folder holds.
const (
	storeFile   = "twind.db"
	walFile     = storeFile + "-wal"
	copyFile    = "wear.copy"
	asidePrefix = "set-aside-"
)

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// replaceFile leaves the old content or the new, whenever the power goes.
func replaceFile(path string, content io.Reader) error {
	f, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = io.Copy(f, content)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	_ = syncPath(filepath.Dir(path), os.O_RDONLY) // not every system can sync a folder
	return nil
}

func syncPath(path string, flag int) error {
	f, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// setAside moves those of the files that exist to a new folder, and returns
// its path, or nothing if there were none.
func setAside(dir string, names ...string) (aside string, err error) {
	for _, name := range names {
		if !exists(filepath.Join(dir, name)) {
			continue
		}
		if aside == "" {
			if aside, err = os.MkdirTemp(dir, asidePrefix+time.Now().UTC().Format("20060102-150405-")); err != nil {
				return "", err
			}
		}
		if err := os.Rename(filepath.Join(dir, name), filepath.Join(aside, name)); err != nil {
			_ = os.Remove(aside) // if it is still empty
			return "", fmt.Errorf("setting %s aside: %w", name, err)
		}
	}
	return aside, nil
}

func withPrefix(dir, prefix string) (paths []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

// isAt tells whether a path still leads to a file. A disk that cannot say gets the benefit of the doubt.
func isAt(path string, file os.FileInfo) bool {
	now, err := os.Stat(path)
	return !errors.Is(err, os.ErrNotExist) && (err != nil || os.SameFile(now, file))
}
