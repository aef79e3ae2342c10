package replay

import (
	"context"
	"fmt"
	"io"
	"time"
)

// Progress reads a trace until its context ends, and shows how far it has got.
type Progress struct {
	Context   context.Context
	Trace     io.Reader
	SizeBytes int64     // 0 for a pipe
	Terminal  io.Writer // nil to show nothing

	readBytes int64
	shownAt   time.Time
}

func (p *Progress) Read(buffer []byte) (int, error) {
	if err := p.Context.Err(); err != nil {
		return 0, err
	}
	n, err := p.Trace.Read(buffer)
	p.readBytes += int64(n)
	if p.Terminal != nil && time.Since(p.shownAt) > 100*time.Millisecond {
		p.shownAt = time.Now()
		if p.SizeBytes > 0 {
			fmt.Fprintf(p.Terminal, "\rreplaying: %d %%", 100*p.readBytes/p.SizeBytes)
		} else {
			fmt.Fprintf(p.Terminal, "\rreplaying: %d MB", p.readBytes/1e6)
		}
	}
	return n, err
}

// Clear takes the progress line away.
func (p *Progress) Clear() {
	if p.Terminal != nil {
		fmt.Fprint(p.Terminal, "\r\x1b[K")
	}
}
