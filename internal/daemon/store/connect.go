package store

import (
	"fmt"
	"os"
	"slices"

	"github.com/twind/twind/twin"
)

// connect makes sure that the writer has a sound store to write to.
func (s *Store) connect() error {
	w, path := &s.writer, s.path(storeFile)
	if err := s.lock.hold(); err != nil {
		return err
	}
	s.mu.Lock()
	damage := s.damage
	s.mu.Unlock()
	if damage == nil && w.db != nil {
		return nil
	}
	s.disconnect()
	if err := s.clearTheWay(damage); err != nil {
		return err
	}
	w.db, w.wholeLedger, w.marked = openToWrite(path, len(s.options.Axes)), true, false
	if _, err := w.db.Exec(`PRAGMA journal_mode = WAL`); err != nil {
		return err
	}
	s.reader.Store(openToRead(path))
	var err error
	w.file, err = os.Stat(path)
	return err
}

// clearTheWay sets damaged files aside, and readies the folder for a new store.
func (s *Store) clearTheWay(damage error) error {
	w := &s.writer
	var names []string
	if damage != nil && !w.cleared {
		names = append(names, storeFile, walFile)
		if w.file != nil {
			s.giveUpRunningStore(damage)
		}
	}
	if w.badCopy {
		names = append(names, copyFile)
	}
	aside, err := setAside(s.options.Dir, names...)
	if err != nil {
		return err
	}
	if aside != "" {
		s.log.Error("damaged files are set aside", "folder", aside)
	}
	w.badCopy, w.cleared = false, damage != nil
	if w.firstEver && !exists(s.path(copyFile)) {
		return writeCopy(s.path(copyFile), snapshot{})
	}
	return nil
}

// giveUpRunningStore is for damage found after start-up, when the wear is safe in memory.
func (s *Store) giveUpRunningStore(damage error) {
	s.writer.file = nil
	events := readableEvents(s.path(storeFile))
	s.mu.Lock()
	defer s.mu.Unlock()
	s.salvage(slices.DeleteFunc(events, func(e loggedEvent) bool { return e.end.Byte > s.events.End.Byte }))
	s.announce(twin.Ledger, fmt.Sprintf("The store is damaged (%v) and is set aside, with its history and undelivered samples. No wear is lost.", damage))
	s.mustSync = true
}

func (s *Store) disconnect() {
	// The writer goes last, and so is the one to fold in the WAL.
	s.reader.Load().Close()
	if w := &s.writer; w.db != nil {
		w.db.Close()
		w.db = nil
	}
}
