package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"runtime"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// pageBytes is small because a commit writes whole pages.
const pageBytes = 1024

// smallCache keeps a connection's cache to 256 KiB: the kernel has the same pages.
const smallCache = "&_pragma=cache_size(-256)"

// openToWrite opens the store for the commit loop. Commits do not fsync: the sync loop does.
//
// A checkpoint writes each page a second time, but only once however often the
// WAL has it. So the WAL is given room for about a minute of a plant's commits.
func openToWrite(path string, axes int) *sql.DB {
	walPages := max(2000, 16*axes)
	return openSQLite(path, 1, fmt.Sprintf("vfs=%s&_pragma=page_size(%d)&_pragma=synchronous(normal)"+
		"&_pragma=wal_autocheckpoint(%d)&_pragma=journal_size_limit(%d)", vfs("excl"), pageBytes, walPages, 4*walPages*pageBytes)+smallCache)
}

// openToRead opens the store beside its writer.
func openToRead(path string) *sql.DB {
	return openSQLite(path, 4, "mode=rw&vfs="+vfs("excl")+smallCache)
}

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
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

type execer interface {
	Exec(query string, args ...any) (sql.Result, error)
}

func sqliteCode(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return sqlite3.SQLITE_OK
}
