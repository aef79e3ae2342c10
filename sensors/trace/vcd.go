package trace

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twind/twind/sensors"
)

// Limits of a VCD's header, far above any real one.
const (
	maxDeclaredBytes = 16 << 20
	maxSectionWords  = 64
)

var vcdTimescale = regexp.MustCompile(`^(10{0,3}) ?(\pL+)$`)

// vcd reads a value change dump (IEEE 1364).
type vcd struct {
	in      *lines
	out     *player
	rest    []byte // of the current line
	numbers numbers
	unit    unit
	inputs  map[string][]*input
	// pig2vcd gives no starting levels. Its first time is that of an edge, and lists the lines that are high then.
	fromPigpio bool
	times      int
}

func (v *vcd) read() error {
	if err := v.readHeader(); err != nil {
		return err
	}
	var value []byte
	for word := v.word(); word != nil; word = v.word() {
		var err error
		switch word[0] {
		case '#':
			err = v.advance(word[1:])
		case '0', '1', 'x', 'X', 'z', 'Z', 'u', 'U', 'w', 'W', 'l', 'L', 'h', 'H', '-':
			if len(word) == 1 {
				return fmt.Errorf("the value %s names no channel; the file may be cut short", quote(word))
			}
			err = v.change(word[1:], word[:1], 'b')
		case 'b', 'B', 'r', 'R', 's', 'S':
			value = append(value[:0], word...) // the id may be on the next line
			err = v.change(v.word(), value[1:], value[0]|0x20)
		case '$':
			// The $dump keywords and their $end only bracket values.
			if !bytes.HasPrefix(word, []byte("$dump")) && string(word) != "$end" {
				_, err = v.section()
			}
		default:
			err = fmt.Errorf("%s is neither a time nor a value; export the VCD again", quote(word))
		}
		if err != nil {
			return err
		}
	}
	v.fillInLows()
	return nil
}

// fillInLows ends pig2vcd's first time.
func (v *vcd) fillInLows() {
	if v.fromPigpio && v.times == 1 {
		for _, in := range v.out.inputs {
			if !in.read {
				v.out.deliver(in, 0)
			}
		}
	}
}

// word is valid until the next call, and nil at the end of the file.
func (v *vcd) word() []byte {
	for {
		start := 0
		for start < len(v.rest) && v.rest[start] <= ' ' {
			start++
		}
		end := start
		for end < len(v.rest) && v.rest[end] > ' ' {
			end++
		}
		if end > start {
			word := v.rest[start:end]
			v.rest = v.rest[end:]
			return word
		}
		if !v.in.next() {
			return nil
		}
		v.rest = v.in.text
	}
}

// section reads up to $end, and returns the first words.
func (v *vcd) section() (words []string, err error) {
	first := v.in.number
	for word := v.word(); word != nil; word = v.word() {
		if string(word) == "$end" {
			return words, nil
		}
		if len(words) < maxSectionWords {
			words = append(words, string(word))
		}
	}
	v.in.number = first
	return nil, errors.New("this section has no $end; the file may be cut short")
}

func (v *vcd) readHeader() error {
	var channels []declared
	var scopes []string
	timed, size := false, 0
	for word := v.word(); word != nil; word = v.word() {
		keyword := string(word)
		if keyword[0] != '$' {
			return fmt.Errorf("%s stands before $enddefinitions; export the VCD again", quote(keyword))
		}
		words, err := v.section()
		if err != nil {
			return err
		}
		switch keyword {
		case "$timescale":
			if v.unit, timed = timescale(strings.Join(words, " ")); !timed {
				return fmt.Errorf("%s is no timescale; write it like \"100 ns\"", quote(strings.Join(words, " ")))
			}
		case "$version":
			v.fromPigpio = slices.Contains(words, "pig2vcd")
		case "$scope":
			scopes = append(scopes, strings.Join(words[min(1, len(words)):], " "))
			size += 16 + len(scopes[len(scopes)-1])
		case "$upscope":
			scopes = scopes[:max(0, len(scopes)-1)]
		case "$var":
			if len(words) < 4 {
				return errors.New("a $var needs a type, a width, an id and a name")
			}
			name := strings.Join(words[3:], " ")
			full := strings.Join(append(scopes, name), ".")
			withoutBits, _, _ := strings.Cut(name, " [")
			channels = append(channels, declared{words[2], []string{name, withoutBits, full}, len(scopes)})
			if v.fromPigpio {
				channels = append(channels, declared{words[2], []string{"GPIO" + name}, len(scopes)})
			}
			size += 16 + len(scopes) + len(words[2]) + len(full)
		case "$enddefinitions":
			if !timed {
				return fileErrorf(`there is no $timescale; add one, like "$timescale 1 us $end"`)
			}
			v.inputs, err = v.out.bind(channels)
			return err
		}
		if size > maxDeclaredBytes {
			return errors.New("the header declares more than 16 MiB of names; export only the axis's channels")
		}
	}
	return fileErrorf("there is no $enddefinitions; the file may be cut short")
}

func timescale(text string) (unit, bool) {
	m := vcdTimescale.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	u, ok := unitNamed(m[2])
	return u.unit + unit(len(m[1])-1), ok && u.times == 1
}

func (v *vcd) advance(ticks []byte) error {
	at, err := v.numbers.duration(ticks, v.unit)
	if err != nil {
		return fmt.Errorf("the time %s %w", quote(ticks), err)
	}
	if v.fillInLows(); v.fromPigpio && v.times == 0 && at > 0 {
		// The edge is most likely a pulse. A marker that is high has probably been so from the start.
		_ = v.out.advance(0)
		for _, in := range v.out.inputs {
			if in.Input == sensors.Tacho || in.Input == sensors.Scale {
				v.out.deliver(in, 0)
			}
		}
	}
	v.times++
	return v.out.advance(at)
}

// change reports a value in binary (kind b) or as text.
func (v *vcd) change(id, text []byte, kind byte) error {
	inputs, declared := v.inputs[string(id)]
	if !declared {
		return fmt.Errorf("no $var declares the id %s; export the VCD again", quote(id))
	}
	if inputs == nil {
		return nil
	}
	if kind == 'b' && (len(text) != 1 || text[0]|1 != '1') {
		bits, err := strconv.ParseUint(strings.NewReplacer("L", "0", "H", "1").Replace(strings.ToUpper(string(text))), 2, 64)
		if err != nil {
			return nil //nolint:nilerr // An undriven or unknown line keeps its last level.
		}
		text = strconv.AppendUint(nil, bits, 10)
	}
	if !v.out.started {
		if err := v.out.advance(0); err != nil {
			return err
		}
	}
	for _, in := range inputs {
		if err := v.out.report(in, text, &v.numbers); err != nil {
			return err
		}
	}
	return nil
}
