package store

import (
	"fmt"

	sqlite3 "modernc.org/sqlite/lib"
)

// Fault says why the folder cannot be written, or is empty.
func (s *Store) Fault() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.writeFault != "" {
		return s.writeFault
	}
	return s.syncFault
}

func (s *Store) setWriteFault(cause string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.setFault(&s.writeFault, cause)
	s.broadcast()
}

// setFault logs a fault as it comes and as it goes. The caller holds mu.
func (s *Store) setFault(fault *string, cause string) {
	if cause != "" {
		cause = fmt.Sprintf("cannot write to %s: %s", s.options.Dir, cause)
	}
	switch cause {
	case *fault:
	case "":
		s.log.Info("the state folder can be written again")
	default:
		s.log.Error("storage fault; twind carries on from memory", "cause", cause)
	}
	*fault = cause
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

// noticeDamage has the commit loop replace the store if err says it is corrupt.
func (s *Store) noticeDamage(err error) error {
	if code := sqliteCode(err); code == sqlite3.SQLITE_CORRUPT || code == sqlite3.SQLITE_NOTADB {
		s.markDamaged(err)
	}
	return err
}

func (s *Store) markDamaged(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.damage == nil {
		s.damage, s.mustCommit = cause, true
		nudge(s.commitSoon)
	}
}
