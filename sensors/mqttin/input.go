package mqttin

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/internal/inputs/reading"
)

// Both leave open that the message is sound, and meant for other inputs.
var (
	errNoField = errors.New("the message has no field")
	errNoMatch = errors.New("nothing in the message matches where")
)

// input finds one signal in the messages of its topic. Messages come one at a time.
type input struct {
	*intake.Input
	log *slog.Logger

	heard        bool
	decimalComma bool // it has sent a comma that could be nothing else
	// Each of these is logged once.
	qualityMissed, qualityBad bool
}

// receive hands on what a message has for the input. If that is nothing, it says why.
func (in *input) receive(p *payload, retained bool) error {
	members, root, err := p.members(&in.Message)
	if err != nil {
		return in.refuse(err)
	}
	var readings []intake.Reading
	err = errNoMatch
	for _, member := range members {
		if !in.matches(member, root) {
			continue
		}
		var r intake.Reading
		if r, err = in.read(member, root); in.refuse(err) == nil {
			r.Stored = retained
			readings = append(readings, r)
		}
	}
	if readings == nil {
		return err
	}
	in.heard = true
	in.Take(readings...)
	return nil
}

// refuse counts an error that is surely the message's fault, and returns it.
func (in *input) refuse(err error) error {
	if err != nil && !errors.Is(err, errNoField) {
		in.Refuse(err)
	}
	return err
}

// beside finds a field that describes a value: in its member of the list, or else once for the whole message.
func beside(member, root any, path string, fold bool) (found any, ok bool) {
	if found, ok = descend(member, path, fold); ok {
		return found, true
	}
	return descend(root, path, fold)
}

func (in *input) matches(member, root any) bool {
	if in.Where == nil {
		return true
	}
	for path, want := range *in.Where {
		found, _ := beside(member, root, path, true) // the config's keys have lost their case
		if text, ok := found.(string); !ok || !same(text, want) {
			return false
		}
	}
	return true
}

// same compares a message's text with the config's, either of which may spell a number or a truth its own way.
func same(sent, want string) bool {
	if sent == want || strings.EqualFold(sent, want) && (strings.EqualFold(want, "true") || strings.EqualFold(want, "false")) {
		return true
	}
	whole, fraction, isDecimal := strings.Cut(sent, ".")
	return isDecimal && whole == want && strings.Trim(fraction, "0") == ""
}

func (in *input) read(member, root any) (r intake.Reading, err error) {
	if r.Gap = !in.isGood(member, root); !r.Gap {
		value, ok := member, true
		if in.Field != "" {
			value, ok = descend(member, in.Field, false)
		}
		if !ok {
			return r, fmt.Errorf("%w %q%s", errNoField, in.Field, whereIs(member, in.Field))
		}
		if text, isText := value.(string); isText && reading.IsGap(text) {
			r.Gap = true
		} else if r.Value, err = in.value(value); err != nil {
			return r, err
		}
	}
	if in.TimeField == "" {
		return r, nil
	}
	found, _ := beside(member, root, in.TimeField, false)
	if text, ok := found.(string); ok {
		r.Stamp, err = parseStamp(text)
	} else { // not errNoField: a value with no time is malformed, not absent
		err = fmt.Errorf("time_field: the message has no field %q", in.TimeField)
	}
	if r.Stamped = err == nil; r.Gap {
		return r, nil
	}
	return r, err
}

func (in *input) isGood(member, root any) bool {
	if in.QualityField == "" {
		return true
	}
	found, ok := beside(member, root, in.QualityField, false)
	if !ok { // many senders give only a bad one
		if !in.qualityMissed {
			in.log.Info("a message has no quality_field, and is taken as good", "quality_field", in.QualityField)
		}
		in.qualityMissed = true
		return true
	}
	text, _ := found.(string)
	good := isGoodQuality(in.QualityField, text)
	if in.QualityGood != "" {
		good = same(text, in.QualityGood)
	}
	if !good && !in.qualityBad {
		in.qualityBad = true
		in.log.Warn("an input's quality is not good, so it has no reading; if this does mean good, set quality_good", "quality", fmt.Sprintf("%.40v", found))
	}
	return good
}

// isGoodQuality knows the common ways to say it. Only the field's name can tell
// OPC UA's status of 0, which is good, from every other 0.
func isGoodQuality(field, text string) bool {
	const (
		classicGood, classicTop  = 192, 223 // OPC DA, and Ignition after it
		siemensGood              = 3
		uaFirstCode, uaUncertain = 1 << 16, 1 << 30
	)
	code, ok := plainNumber(text)
	switch word := strings.ToLower(text); {
	case !ok:
		return strings.HasPrefix(word, "good") || word == "true" || word == "ok" || word == "valid"
	case code >= classicGood && code <= classicTop, code >= uaFirstCode && code < uaUncertain:
		return true
	case strings.Contains(strings.ToLower(field), "status"):
		return code == 0
	}
	return code == 1 || code == siemensGood
}
