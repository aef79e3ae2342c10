package store

import (
	"bytes"
	"compress/gzip"
	"io"
	"sync"
)

// packFrom is the size from which packing can save a page. A small plant's wear stays plain text.
const packFrom = 2 * pageBytes

// gzipMagic starts no JSON, and no row of samples or spans.
var gzipMagic = []byte{0x1f, 0x8b}

// A packer takes most of a megabyte, so all writers share one.
var packer struct {
	sync.Mutex
	*gzip.Writer
}

var unpackers = sync.Pool{New: func() any { return new(gzip.Reader) }}

// pack compresses data that is large enough to gain by it.
func pack(data []byte) []byte {
	if len(data) < packFrom {
		return data
	}
	return compress(data)
}

// compress returns a gzip member. Members that follow each other unpack as one.
func compress(data []byte) []byte {
	packer.Lock()
	defer packer.Unlock()
	if packer.Writer == nil {
		const level = 2 // higher ones save 4 % for twice the time
		packer.Writer, _ = gzip.NewWriterLevel(nil, level)
	}
	var packed bytes.Buffer
	packer.Reset(&packed)
	_, _ = packer.Write(data) // a buffer takes everything
	_ = packer.Close()
	return packed.Bytes()
}

// unpack undoes pack.
func unpack(data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, gzipMagic) {
		return data, nil
	}
	unpacker := unpackers.Get().(*gzip.Reader)
	defer unpackers.Put(unpacker)
	if err := unpacker.Reset(bytes.NewReader(data)); err != nil {
		return nil, err
	}
	return io.ReadAll(unpacker)
}
