package store

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// position is a place in a stream, as the bytes and the records that ever came
// before it. The size of a backlog is then a subtraction.
type position struct {
	Byte  int64  `json:"byte"`
	Count uint64 `json:"count"`
}

func (p position) after(bytes, records int) position {
	return position{p.Byte + int64(bytes), p.Count + uint64(records)}
}

func (p position) compare(other position) int { return cmp.Compare(p.Byte, other.Byte) }

func (p position) place() uint64 { return uint64(p.Byte)*0x9e3779b97f4a7c15 + p.Count }

// row is sealed records, and where they end.
type row struct {
	end  position
	data []byte
}

// diskBytes estimates the room that a row takes, with its share of a page's
// unused end, so that the cap bounds the file and not only the data.
func diskBytes(dataBytes int) int {
	const keyBytes = 24
	if rowsAPage := pageBytes / (dataBytes + keyBytes); rowsAPage > 0 {
		return pageBytes / rowsAPage
	}
	return dataBytes + dataBytes/100 + pageBytes/2
}

// places are where a stream ends, and how far each sink has acknowledged it.
type places struct {
	End     position            `json:"end"`
	Cursors map[string]position `json:"cursors,omitempty"`
}

func (p places) clone() places { return places{p.End, maps.Clone(p.Cursors)} }

// oldest is the place of the sink that is furthest behind.
func (p places) oldest() position {
	oldest := p.End
	for _, cursor := range p.Cursors {
		if cursor.Byte < oldest.Byte {
			oldest = cursor
		}
	}
	return oldest
}

func (p places) waitingBytes() int64 { return p.End.Byte - p.oldest().Byte }

func (p places) waiting(sink string) uint64 {
	return p.End.Count - min(p.End.Count, p.Cursors[sink].Count)
}

// stream is the committed samples or events.
type stream struct {
	places
	table   string
	dropped map[string]uint64 // by sink, since start-up
	acked   uint64            // records since the last commit
}

// keepOnly starts new sinks at the end, and forgets removed ones so that they
// do not pin the outbox. It returns a message for each backlog that goes.
func (st *stream) keepOnly(sinks []string) (forgotten []string) {
	for _, sink := range slices.Sorted(maps.Keys(st.Cursors)) {
		if n := st.waiting(sink); n > 0 && !slices.Contains(sinks, sink) {
			forgotten = append(forgotten, fmt.Sprintf("%s is no longer in the config; the %d %s that waited for it will not be sent.", sink, n, st.table))
		}
	}
	cursors := map[string]position{}
	for _, sink := range sinks {
		cursor, known := st.Cursors[sink]
		// A cursor is past the end if events were sent from memory and never saved.
		if !known || cursor.Byte > st.End.Byte {
			cursor = st.End
		}
		cursors[sink] = cursor
	}
	st.Cursors = cursors
	return forgotten
}

// skipTo gives up the records before a place, and returns how many were still wanted.
func (st *stream) skipTo(to position) (lost uint64) {
	for sink, cursor := range st.Cursors {
		if cursor.Byte < to.Byte {
			n := to.Count - min(to.Count, cursor.Count)
			st.Cursors[sink], lost = to, max(lost, n)
			st.drop(sink, n)
		}
	}
	return lost
}

// countLost counts records that never got in. It returns n, or 0 if no sink wanted them.
func (st *stream) countLost(n uint64) (lost uint64) {
	for sink := range st.Cursors {
		st.drop(sink, n)
		lost = n
	}
	return lost
}

func (st *stream) drop(sink string, n uint64) {
	if st.dropped == nil {
		st.dropped = map[string]uint64{}
	}
	st.dropped[sink] += n
}
