package store

import (
	"bytes"
	"database/sql"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// What a state folder holds.
const (
	storeFile   = "twind.db"
	walFile     = storeFile + "-wal"
	copyFile    = "wear.copy"
	asidePrefix = "set-aside-"
)

// openToWrite opens the store for the commit loop. Pages are small because a
// commit writes whole ones. Commits do not fsync: the sync loop does.
func openToWrite(path string) *sql.DB {
	return openSQLite(path, 1, "vfs="+vfs("excl")+"&_pragma=page_size(1024)&_pragma=synchronous(normal)"+
		"&_pragma=wal_autocheckpoint(2000)&_pragma=journal_size_limit(8000000)")
}

// openToRead opens the store beside its writer.
func openToRead(path string) *sql.DB { return openSQLite(path, 4, "mode=rw&vfs="+vfs("excl")) }

// openToInspect opens a store that has no writer. It changes and creates no
// file, so it also works on a full or read-only disk.
func openToInspect(path string) *sql.DB {
	if !exists(path + "-wal") {
		return openSQLite(path, 4, "mode=ro&immutable=1")
	}
	return openSQLite(path, 4, "mode=ro&vfs="+vfs("none")+"&_pragma=locking_mode(exclusive)")
}

// checkpoint folds the WAL into the main file, and tells whether all of it went.
func checkpoint(db *sql.DB) bool {
	var busy, frames, folded int
	return db.QueryRow(`PRAGMA wal_checkpoint(passive)`).Scan(&busy, &frames, &folded) == nil && busy == 0 && folded == frames
}

// vfs names a way of locking. "excl" keeps the WAL's index in memory, where a
// mapped file would cost card writes, and a crash when the disk is full.
func vfs(locking string) string {
	switch {
	case runtime.GOOS != "windows":
		return "unix-" + locking
	case locking == "none":
		return "win32-none"
	}
	return "win32"
}

func openSQLite(path string, connections int, query string) *sql.DB {
	name := "file:" + url.PathEscape(filepath.ToSlash(path)) + "?_pragma=busy_timeout(5000)&" + query
	db, _ := sql.Open("sqlite", name) // fails only for an unknown driver
	db.SetMaxOpenConns(connections)
	return db
}

type querier interface {
	QueryRow(query string, args ...any) *sql.Row
}

var errChecksum = errors.New("a record fails its checksum")

// seal appends a checksum of data and of the place where it is kept. SQLite
// has none of its own, and would hand back a flipped bit as good.
func seal(data []byte, place uint64) []byte {
	return binary.LittleEndian.AppendUint32(data, checksum(data, place))
}

func unseal(sealed []byte, place uint64) ([]byte, error) {
	end := len(sealed) - 4
	if end < 0 || binary.LittleEndian.Uint32(sealed[end:]) != checksum(sealed[:end], place) {
		return nil, errChecksum
	}
	return sealed[:end], nil
}

func checksum(data []byte, place uint64) uint32 {
	return crc32.Update(uint32(place^place>>32), crc32.IEEETable, data)
}

// sealJSON pads what it seals, because SQLite rewrites a row of unchanged size
// in place, and so touches fewer pages.
func sealJSON(value any, place uint64) ([]byte, error) {
	data, err := json.Marshal(value)
	return seal(append(data, bytes.Repeat([]byte(" "), -len(data)&127)...), place), err
}

func unsealJSON(sealed []byte, place uint64, into any) error {
	data, err := unseal(sealed, place)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, into)
}

func sqliteCode(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return sqlite3.SQLITE_OK
}

// describe words a failed write for a technician.
func describe(err error) string {
	switch sqliteCode(err) {
	case sqlite3.SQLITE_FULL:
		return "the disk is full"
	case sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM:
		return "it is read-only, full, or belongs to another user"
	case sqlite3.SQLITE_IOERR:
		return "the disk refuses writes; it may be full or failing"
	case sqlite3.SQLITE_BUSY:
		return "another program has " + storeFile + " open"
	}
	return err.Error()
}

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
