package modbusin

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

const (
	// The protocol's limits for one read.
	maxRegisters = 125
	maxBits      = 2000
	// On a serial line, reading across a wider hole takes longer than a second request.
	maxSerialHoleBits = 16 * 16
)

// span is a run of registers or bits in one of a device's four tables.
type span struct {
	table      string
	start, end int // end is past the last
}

func (s span) isBits() bool { return s.table == "coil" || s.table == "discrete" }

func (s span) String() string {
	name := map[string]string{"holding": "holding register", "input": "input register", "coil": "coil", "discrete": "discrete input"}[s.table]
	if s.end-s.start == 1 {
		return fmt.Sprint(name, " ", s.start)
	}
	return fmt.Sprintf("%ss %d to %d", name, s.start, s.end-1)
}

// block is one read. It always holds whole points, so no number is made of two moments' halves.
type block struct {
	span
	points   []*point  // by start
	failures int       // in a row
	askAt    time.Time // after a refusal
}

func newBlock(points []*point) *block {
	b := &block{span: points[0].span, points: points}
	for _, p := range points {
		b.end = max(b.end, p.end)
	}
	return b
}

// merge covers the points with as few reads as the protocol allows.
func merge(points []*point, serial bool) (blocks []*block) {
	points = slices.SortedFunc(slices.Values(points), func(a, b *point) int {
		return cmp.Or(cmp.Compare(a.table, b.table), a.start-b.start, a.end-b.end)
	})
	for len(points) > 0 {
		first, longest, bitsEach := points[0], maxRegisters, 16
		if first.isBits() {
			longest, bitsEach = maxBits, 1
		}
		n := 1
		for ; n < len(points); n++ {
			next := points[n]
			if next.table != first.table || next.end-first.start > longest || serial && (next.start-points[n-1].end)*bitsEach > maxSerialHoleBits {
				break
			}
		}
		blocks, points = append(blocks, newBlock(points[:n])), points[n:]
	}
	return blocks
}

// refuse tells the block's inputs that they cannot be read, and leaves it alone for a while.
func (b *block) refuse(cause error, pause time.Duration) {
	b.askAt = time.Now().Add(pause)
	for _, p := range b.points {
		p.Fail(fmt.Errorf("the PLC refuses %s: %w; check register and address%s", b.span, cause, addressHint(p.start)))
	}
}

func (b *block) canSplit() bool { return b.points[0].span != b.points[len(b.points)-1].span }

// split cuts at the widest hole, which is the likeliest cause of a refusal, and nearest the middle.
func (b *block) split() []*block {
	best, bestScore := 0, 0
	for i := 1; i < len(b.points); i++ {
		before, after := b.points[i-1], b.points[i]
		score := max(0, after.start-before.end)*len(b.points) + min(i, len(b.points)-i)
		if before.span != after.span && score > bestScore {
			best, bestScore = i, score
		}
	}
	return []*block{newBlock(b.points[:best]), newBlock(b.points[best:])}
}
