package textfile

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingReadsTheSame(t *testing.T) {
	// The long text puts characters across the ends of buffers.
	for _, want := range []string{"", "a", "time;Säge\r\n", strings.Repeat("5 µs – 2 €\n", 9000)} {
		for _, e := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		} {
			saved, err := e.NewEncoder().String(want)
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
				if got, err := io.ReadAll(NewReader(r)); err != nil || string(got) != want {
					t.Errorf("%v: got %.30q, %v; want %.30q", e, got, err, want)
				}
			}
		}
	}
}

func TestALegacyByteAtTheVeryEnd(t *testing.T) {
	if got, _ := io.ReadAll(NewReader(strings.NewReader("caf\xe9"))); string(got) != "café" {
		t.Errorf("got %q", got)
	}
}

func TestAReadErrorIsPassedOn(t *testing.T) {
	if _, err := io.ReadAll(NewReader(iotest.ErrReader(io.ErrNoProgress))); !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("got %v", err)
	}
}
