package mqttin

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/twind/twind/internal/inputs/reading"
)

var (
	thousandsOrNot = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	hexPrefix      = regexp.MustCompile(`^(0[xX]|16#)`)
	hexSeparators  = strings.NewReplacer(" ", "", "_", "", ":", "", "-", "")
)

// value reads the part of a message that holds the input's number or level.
func (in *input) value(node any) (value float64, err error) {
	switch node := node.(type) {
	case string:
		if high, ok := reading.Level(&in.Channel, node); ok && !in.IsNumber() {
			if high {
				return 1, nil
			}
			return 0, nil
		}
		value, err = in.number(node)
	case []any:
		value, err = in.registers(node)
	default:
		err = errors.New("the value is a JSON object; for JSON set field to the member that holds the number" + whereIs(node, ""))
	}
	if err != nil || in.IsNumber() {
		return value, err
	}
	return reading.Bit(value, in.Bit)
}

func (in *input) number(text string) (float64, error) {
	if in.Format == "hex" || in.Format == "binary" {
		sent, ok := hexBytes(text, reading.Size(in.Type))
		if !ok {
			return 0, fmt.Errorf("%.40q is not hex such as 01F4; check format", text)
		}
		return in.unpack(sent)
	}
	if value, ok := plainNumber(text); ok {
		return reading.Signed(value, in.Type), nil
	}
	value, ok := plainNumber(strings.Replace(text, ",", ".", 1))
	switch _, isHex := hexBytes(text, 0); {
	case ok && thousandsOrNot.MatchString(text) && !in.decimalComma && in.Format != "decimal-comma":
		return 0, fmt.Errorf("the comma in %q may mark thousands or decimals; for decimals set format: decimal-comma", text)
	case ok:
		in.decimalComma = true
		return value, nil
	case isHex:
		return 0, fmt.Errorf("%.40q is not a number such as 12.5; if it is hex, set format: hex", text)
	case !in.IsNumber():
		return 0, fmt.Errorf("%.40q is not 0, 1 or a word such as ON; name other words in high_text and low_text", text)
	}
	return 0, fmt.Errorf("%.40q is not a number such as 12.5", text)
}

func plainNumber(text string) (float64, bool) {
	n, err := strconv.ParseFloat(text, 64)
	return n, err == nil && strings.Trim(text, "0123456789+-.eE") == "" // ParseFloat takes NaN, Inf and hex too
}

// hexBytes puts back the leading zeros that a sender left out of a number of size bytes.
func hexBytes(text string, size int) (sent []byte, ok bool) {
	digits := hexSeparators.Replace(hexPrefix.ReplaceAllString(text, ""))
	sent, err := hex.DecodeString(strings.Repeat("0", max(2*size-len(digits), len(digits)%2)) + digits)
	return sent, err == nil && digits != "" && text[0] != '-'
}

// registers reads a number that comes as a list of 16-bit registers, or of bytes.
func (in *input) registers(list []any) (float64, error) {
	size := reading.Size(in.Type)
	width := 2
	if len(list) == size || in.StartByte != nil {
		width = 1
	} else if 2*len(list) != size || size == 0 {
		return 0, errors.New("the value is a list; set items to read each member, or type if they are the registers of one number")
	}
	var sent []byte
	for _, member := range list {
		text, _ := member.(string)
		n, err := strconv.Atoi(text)
		if err != nil || n >= 1<<(8*width) || n < -1<<(8*width-1) {
			return 0, fmt.Errorf("the value is a list, and %.40q in it does not fit %d bits; check type, or set items", text, 8*width)
		}
		sent = append(sent, []byte{byte(n >> 8), byte(n)}[2-width:]...)
	}
	return in.unpack(sent)
}

func (in *input) unpack(sent []byte) (float64, error) {
	start, size := 0, reading.Size(in.Type)
	if in.StartByte != nil {
		start = *in.StartByte
	}
	if size == 0 {
		size = len(sent) - start
	}
	switch {
	case size <= 0 || start+size > len(sent):
		return 0, fmt.Errorf("the value has only %d bytes; check type and start_byte", len(sent))
	case size > 8 || size < len(sent) && in.StartByte == nil:
		return 0, fmt.Errorf("the value has %d bytes; say which hold the number, with type and start_byte", len(sent))
	}
	return reading.Number(reading.Unpack(sent[start:start+size], in.ByteOrder), in.Type)
}
