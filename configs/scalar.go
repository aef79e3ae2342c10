package configs

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/twind/twind/configs/internal/tags"
)

var (
	plainNumber     = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	thousandsOrNot  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}([^\d,.]|$)`)
	commaInNumber   = regexp.MustCompile(`(\w+)"?\s*[:=]\s*-?\d+,\d`)
	numberSpellings = strings.NewReplacer(",", ".", "_", "", "\u2212", "-")
	enumSpellings   = strings.NewReplacer("_", "-", " ", "-")
)

// setScalar reads a key's text as its field's type, within the limits of its tags.
func setScalar(target reflect.Value, k tags.Key, text string) error {
	switch {
	case target.Kind() == reflect.String:
		choice, err := choose(text, k.Enum())
		target.SetString(choice)
		return err
	case target.Kind() == reflect.Bool:
		on, err := parseSwitch(text)
		target.SetBool(on)
		return err
	}
	parse := parseNumber
	if target.Type() == reflect.TypeFor[time.Duration]() {
		parse = parseNanoseconds
	}
	text = strings.TrimSpace(text)
	if thousandsOrNot.MatchString(text) {
		return fmt.Errorf("%s is ambiguous; write %s or %s", text, strings.Replace(text, ",", "", 1), strings.Replace(text, ",", ".", 1))
	}
	number, err := parse(text)
	if err != nil {
		return err
	}
	for _, bound := range []struct {
		tag, words string
		holds      func(limit float64) bool
	}{
		{"min", "at least", func(limit float64) bool { return number >= limit }},
		{"above", "more than", func(limit float64) bool { return number > limit }},
		{"max", "at most", func(limit float64) bool { return number <= limit }},
	} {
		if spelt := k.Tag.Get(bound.tag); spelt != "" {
			if limit, err := parse(spelt); err != nil || !bound.holds(limit) {
				return fmt.Errorf("is %s, but must be %s %s", text, bound.words, spelt)
			}
		}
	}
	switch {
	case target.CanFloat():
		target.SetFloat(number)
	case number != math.Trunc(number):
		return fmt.Errorf("is %s, but must be a whole number", text)
	case math.Abs(number) >= math.MaxInt64 || target.OverflowInt(int64(number)):
		return fmt.Errorf("%s is too large", text)
	default:
		target.SetInt(int64(number))
	}
	return nil
}

// choose finds text among an enum's values, in any letter case.
func choose(text string, enum []string) (string, error) {
	if len(enum) == 0 {
		return text, nil
	}
	spelt := enumSpellings.Replace(strings.TrimSpace(text))
	i := slices.IndexFunc(enum, func(value string) bool { return strings.EqualFold(enumSpellings.Replace(value), spelt) })
	if i < 0 {
		return "", fmt.Errorf("cannot be %.60q; choose from %s", text, strings.Join(enum, ", "))
	}
	return enum[i], nil
}

func parseSwitch(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("cannot be %.60q; write true or false", text)
}

func parseNumber(text string) (float64, error) {
	plain := numberSpellings.Replace(text)
	number, err := strconv.ParseFloat(plain, 64)
	if err != nil || !plainNumber.MatchString(plain) {
		return 0, fmt.Errorf("%.60q is not a number; write it as 1500 or 0.01, with no unit", text)
	}
	return number, nil
}

func parseNanoseconds(text string) (float64, error) {
	duration, err := time.ParseDuration(strings.NewReplacer(" ", "", ",", ".", "min", "m").Replace(strings.ToLower(text)))
	switch {
	case err == nil:
		return float64(duration), nil
	case plainNumber.MatchString(text):
		return 0, fmt.Errorf("%s needs a unit; write %[1]sms or %[1]ss", text)
	}
	return 0, errors.New("is not a duration; write it as 100ms, 30s, 5m or 12h")
}
