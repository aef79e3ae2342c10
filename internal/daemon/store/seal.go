package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
)

var errChecksum = errors.New("a record fails its checksum")

// seal packs data, and appends a checksum of it and of the place where it is
// kept. SQLite has none of its own, and would hand back a flipped bit as good.
func seal(data []byte, place uint64) []byte { return withChecksum(pack(data), place) }

func withChecksum(data []byte, place uint64) []byte {
	return binary.LittleEndian.AppendUint32(data, checksum(data, place))
}

func unseal(sealed []byte, place uint64) ([]byte, error) {
	end := len(sealed) - 4
	if end < 0 || binary.LittleEndian.Uint32(sealed[end:]) != checksum(sealed[:end], place) {
		return nil, errChecksum
	}
	return unpack(sealed[:end])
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
