package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
)

func readCopy(path string) (*snapshot, error) {
	sealed, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var snap snapshot
	err = unsealJSON(sealed, 0, &snap)
	if newer := refuseNewer(path, snap.Head.Version); newer != nil {
		return nil, newer
	}
	if err != nil {
		return nil, err
	}
	if err := snap.applyTallies(); err != nil {
		return nil, err
	}
	return &snap, nil
}

func writeCopy(path string, snap snapshot) error {
	snap.Head.Version = schemaVersion // a restore copies the snapshot of an older store
	data, err := encodeCopy(&snap)
	if err != nil {
		return err
	}
	return replaceFile(path, bytes.NewReader(withChecksum(data, 0)))
}

// encodeCopy packs a plant's JSON piece by piece, since the whole would take a megabyte for each thousand axes.
func encodeCopy(snap *snapshot) ([]byte, error) {
	if len(snap.Entries) <= entriesARow {
		data, err := json.Marshal(snap)
		return pack(data), err
	}
	head, err := json.Marshal(snap.Head)
	if err != nil {
		return nil, err
	}
	packed, separator := compress(fmt.Appendf(nil, `{"head":%s,"entries":`, head)), byte('[')
	for entries := range slices.Chunk(snap.Entries, 4*entriesARow) {
		list, err := json.Marshal(entries)
		if err != nil {
			return nil, err
		}
		list[0], separator = separator, ','
		packed = append(packed, compress(list[:len(list)-1])...)
	}
	return append(packed, compress([]byte("]}"))...), nil
}
