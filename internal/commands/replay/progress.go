package replay

import (
	"context"
	"fmt"
	"io"
	"time"
)

// Progress shows how far a run has got, and ends it with its context.
type Progress struct {
	Context  context.Context
	Terminal io.Writer // nil to show nothing

	shownAt time.Time
}

func (p *Progress) show(format string, amount int64) error {
	if p.Terminal != nil && time.Since(p.shownAt) > 100*time.Millisecond {
		p.shownAt = time.Now()
		fmt.Fprintf(p.Terminal, format, amount)
	}
	return p.Context.Err()
}

// Simulated is the progress of a Mock.
func (p *Progress) Simulated(share float64) error {
	return p.show("\rsimulating: %d %%", int64(100*share))
}

// Reading follows a trace as it is read. A pipe has the size 0.
func (p *Progress) Reading(trace io.Reader, sizeBytes int64) io.Reader {
	return &progressReader{Progress: p, trace: trace, sizeBytes: sizeBytes}
}

type progressReader struct {
	*Progress
	trace                io.Reader
	readBytes, sizeBytes int64
}

func (r *progressReader) Read(buffer []byte) (int, error) {
	n, err := r.trace.Read(buffer)
	r.readBytes += int64(n)
	format, amount := "\rreading: %d MB", r.readBytes/1e6
	if r.sizeBytes > 0 {
		format, amount = "\rreading: %d %%", 100*r.readBytes/r.sizeBytes
	}
	if ended := r.show(format, amount); ended != nil {
		return 0, ended
	}
	return n, err
}

// Clear takes the progress line away.
func (p *Progress) Clear() {
	if p.Terminal != nil {
		fmt.Fprint(p.Terminal, "\r\x1b[K")
	}
}
