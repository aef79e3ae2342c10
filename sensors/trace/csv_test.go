package trace_test

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

const clean = `time,channel,level
0,GPIO17,0
0,Süd,1
0.5,GPIO17,1
1.25,Süd,0
2,other,1
`

var cleanEdges = []sensors.Edge{
	{Input: sensors.Tacho},
	{Input: sensors.FirstMarker, Level: true},
	{At: 500 * time.Millisecond, Input: sensors.Tacho, Level: true},
	{At: 1250 * time.Millisecond, Input: sensors.FirstMarker},
}

func changed(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }

func asUTF16(text string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

// sameAsClean holds one recording in every form that must give cleanEdges.
var sameAsClean = map[string]string{
	"clean":              clean,
	"byte-order mark":    "\ufeff" + clean,
	"UTF-16":             asUTF16("\ufeff"+changed("\n", "\r\n"), binary.LittleEndian),
	"UTF-16, big-endian": asUTF16(clean, binary.BigEndian),
	"Windows-1252":       changed("ü", "\xfc"),
	"CRLF":               changed("\n", "\r\n"),
	"CR":                 changed("\n", "\r"),
	"no last line end":   strings.TrimSpace(clean),
	"upper case":         strings.ToUpper(clean),
	"lower case":         strings.ToLower(clean),
	"spaces":             changed(",", " , ", "\n", " \n"),
	"tabs":               changed(",", "\t"),
	"decimal commas":     changed(",", ";", ".", ","),
	"Excel's hint":       "sep=;\n" + changed(",", ";"),
	"quotes":             `"` + strings.TrimSuffix(changed(",", `","`, "\n", "\"\n\""), `"`),
	"quoted commas":      changed("0.5", `"0,5"`, "1.25", `"1,25"`),
	"title":              "Feeder, night shift\nTime, date and place\n\n" + clean,
	"empty rows":         "\n,,\n" + changed("\n", "\n\n,,\n \n"),
	"comments":           changed("0.5,", "# jammed, here\n; and here\n0.5,"),
	"header again":       changed("0.5,", "time,channel,level\n0.5,"),
	"trailing separator": changed("\n", ",\n"),
	"words for levels":   changed(",0\n", ",FALSE\n", ",1\n", ",High\n"),
	"levels as decimals": changed(",0\n", ",0.0\n", ",1\n", ",1.00\n"),
	"exponents":          changed("0.5", "5E-01", "1.25", "+0.0125e2"),
	"many decimals":      changed("0.5", "0.50000000000000000000004", "1.25", "1.2499999999999998"),
	"milliseconds":       changed("time", "Time (ms)", "0.5", "500", "1.25", "1250", "2,other", "2000,other"),
	"padding":            changed("GPIO17", "GPIO17\x00") + "\x1a",
	"a row of units":     "Time,GPIO17,Süd\n(ms),(V),(V)\n0,0,1\n500,1,1\n1250,1,0\n2000,1,0\n",
	"another heading":    "Zeit [s];GPIO17;Süd\n0;0;1\n0,5;1;1\n1,25;1;0\n2;1;0\n",
	"empty first column": ";time;channel;level\n;0;GPIO17;0\n;0;Süd;1\n;0,5;GPIO17;1\n;1,25;Süd;0\n;2;other;1\n",
	"other columns": "note,level,time,channel\n#1,0,0,GPIO17\n5\" shim,1,0,Süd\n\"two\n\"\"lines\"\", too\",1,0.5,GPIO17\n" +
		",0,1.25,Süd\n,1,2,other\n",

	"Saleae Logic 2":        "Time [s],GPIO17,Channel 1,Süd\n0.000000000,0,0,1\n0.500000000,1,0,1\n1.250000000,1,0,0\n2.000000000,1,1,0\n",
	"Saleae Logic 1":        "Time[s], GPIO17, Süd\n0.000000000000000, 0, 1\n0.500000000000000, 1, 1\n1.250000000000000, 1, 0\n2.000000000000000, 1, 0\n",
	"wide with gaps":        "t_ms;gpio17;süd\n0;0;1\n500;1\n1250;;0\n2000;;\n",
	"msec":                  "Time (msec),GPIO17,Süd\n0,0,1\n500,1,1\n1250,1,0\n2000,1,0\n",
	"a dash under the time": "Time (ms),GPIO17,Süd\n-,V,V\n0,0,1\n500,1,1\n1250,1,0\n2000,1,0\n",
	"time of day":           "Time,GPIO17,Süd\n00:00:00,0,1\n00:00:00.5,1,1\n0:00:01.25,1,0\n00:00:02,1,0\n",
	"TIA Portal":            "Sample,X(ms) [04.03.2026 10:00:00 141 UTC],\"GPIO17[%I0.0]\",\"Süd[%I0.1]\"\n0,0.0,0,1\n1,500.0,1,1\n2,1250.0,1,0\n3,2000.0,1,0\n",
	"Tektronix, in volts":   "Model,MSO\nHorizontal Units,S\n\nTIME,GPIO17,Süd\n0,0.1,3.3\n5e-1,23.8,3.2\n1.25,24.1,0.1\n2,23.9,0\n",
	"Keysight, in volts":    "x-axis,GPIO17,Süd\nsecond,Volt,Volt\n+0.0E+00,-0.1,5\n+500E-03,5,5\n1.25,5,0\n2,5,0\n",
	"TwinCAT": twinCATTitle + "Name\tother\tName\tGPIO17\tName\tSüd\nSampleTime[ms]\t0,2\tSampleTime[ms]\t1\tSampleTime[ms]\t1\n\n" +
		"0\t7\t0\t0\t0\t1\n0,2\t7\t250\t0\t1250\t0\n0,4\t7\t500\t1\t \t \n0,6\t7\t2000\t1\n0,8\t7\nEOF\n",
	"TwinCAT, one time":  "Name:Scope:\n\nName:GPIO17:Süd:\nPort:851:851:\n0:0:1:\n500:1:1:\n1250:1:0:\n2000:1:0:\n",
	"gpiomon":            "Monitoring lines 'GPIO17', and 'Süd'...\n0.000000000\tfalling\t\"GPIO17\"\n0.500000000\trising\t\"GPIO17\"\n1.250000000\tfalling\t\"Süd\"\n2.000000000\trising\t\"x\"\n",
	"gpiomon, two chips": "0.0\tfalling\tgpiochip0 17\n1.25\tfalling\tgpiochip1 3 \"Süd\"\n0.5\trising\tgpiochip0 17\n2.0\trising\tgpiochip0 4\n",
	"sigrok":             sigrokComments + "logic,logic\n" + sigrokSamples,
	"sigrok, named":      "META samplerate: 4\nGPIO17,Süd\n" + sigrokSamples + "FRAME-END\n",
	"sigrok, bare":       sigrokComments + sigrokSamples,
	"sigrok, units":      sigrokComments + "milliseconds,logic,logic\n0,0,1\n500,1,1\n1250,1,0\n2000,1,0\n",
	"sigrok, Time":       sigrokComments + "Time,GPIO17,Süd\n0,0,1\n500,1,1\n1250,1,0\n2000,1,0\n",
	"sigrok, s":          sigrokComments + "Time,GPIO17,Süd\n0,0,1\n0.5,1,1\n1.25,1,0\n2.0,1,0\n",

	"VCD":             vcdHeader + "#0 0! 1#\n#50 1!\n#125 0#\n#200\n",
	"VCD, simulator":  vcdHeader + "$dumpvars\nx!\nb0 !\nb1\n#\nb1010 $\n$end\n#50\n1!\n$comment 0! #9 $end\n#125\nz!\nL#\n#200\n",
	"VCD, lower case": vcdHeader + "#0 u! l! h#\n#50 1!\n#125 u! 0#\n#200\n",
	"VCD, from Excel": asUTF16("\ufeffMETA samplerate: 100\r\n"+vcdHeader+"#0 0! 1# #50 1! #125 0# #200", binary.LittleEndian),
}

const (
	sigrokComments = "; CSV generated by libsigrok 0.5.2\n; from a demo\n; Channels (2/8): GPIO17, Süd\n; Samplerate: 4 Hz\n"
	twinCATTitle   = "Name\tScope\nFile\tC:\\a.csv\nStarttime of export\t134170000000000000\tMittwoch\t10:00:00.000\n\n"
	serialDays     = "timestamp,GPIO17,Süd\n46085.5,0,1\n46085.50000578704,1,1\n46085.50001446759,1,0\n46085.50002314815,1,0\n"
	sigrokSamples  = "0,1\n0,1\n1,1\n1,1\n1,1\n1,0\n1,0\n1,0\n1,0\n"
	vcdHeader      = "$timescale\n 10ms\n$end\n$scope module top $end\n$var wire 1 ! GPIO17 $end\n$var reg 1 # Süd [0] $end\n" +
		"$var wire 4 $ bus [3:0] $end\n$upscope $end\n$enddefinitions $end\n"
)

func TestEveryFormGivesTheCleanResult(t *testing.T) {
	for name, text := range sameAsClean {
		got, err := replay(text, levels("GPIO17", "Süd"))
		if err != nil || !slices.Equal(got.edges, cleanEdges) || got.start != 0 || got.end != 2*time.Second || !got.origin.IsZero() {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestTimes(t *testing.T) {
	date := time.Date(2025, 3, 30, 0, 59, 59, 0, time.UTC)
	for _, c := range []struct {
		first, last string
		start, end  time.Duration
		origin      time.Time
	}{
		{"-1.5", "-0.000000001", -1500 * time.Millisecond, -1, time.Time{}},
		{"1743296399.000000001", "1743296399.000000003", 1743296399000000001, 1743296399000000003, time.Time{}},
		{"2025-03-30T00:59:59Z", "2025-03-30T01:00:00.25Z", 0, 1250 * time.Millisecond, date},
		{"2025-03-30T01:59:59+01:00", "2025-03-30T03:00:00+02:00", 0, time.Second, date}, // summer time starts
		{"2025-03-30 00:59:59", `"2025-03-30t01:00:00,5z"`, 0, 1500 * time.Millisecond, date},
	} {
		got, err := replay(fmt.Sprintf("time,channel,level\n%s,a,0\n%s,a,1\n", c.first, c.last), levels("a"))
		if err != nil || got.start != c.start || got.end != c.end || got.edges[1].At != c.end || !got.origin.Equal(c.origin) {
			t.Errorf("%s to %s: %+v, %v", c.first, c.last, got, err)
		}
	}
}

func TestSigroksShortenedPeriodIsMadeGood(t *testing.T) {
	for version, count := range map[string]int{"0.5.2": 83 * 12e6, "0.6.0": 1e9} {
		got, err := replay(fmt.Sprintf("; CSV generated by libsigrok %s\n; Samplerate: 12 MHz\nTime,D0\n0,1\n%d,0\n", version, count), levels("D0"))
		if err != nil || got.end != time.Second {
			t.Errorf("%s: 12 million samples at 12 MHz took %v, %v", version, got.end, err)
		}
	}
}

func TestValuesTakeTheirFactor(t *testing.T) {
	channels := []configs.Channel{{Input: sensors.Position, Name: "plc/x#mm", Factor: 10}}
	want := []sensors.Edge{{Input: sensors.Position, Value: -15}, {At: time.Second, Input: sensors.Position, Value: -15}}
	for _, text := range []string{
		"time;channel;level\n0;plc/x#mm;-1,5\n1;plc/x#mm;-1,5\n",
		"time,plc/x#mm\n0,-1.5\n1,-15e-1\n",
		"$timescale 1 s $end $var real 64 v plc/x#mm $end $enddefinitions $end #0 r-1.5 v #1 r-1.5 v",
	} {
		if got, err := replay(text, channels); err != nil || !slices.Equal(got.edges, want) {
			t.Errorf("%q: %+v, %v", text, got.edges, err)
		}
	}
}

func TestTheExactNameWins(t *testing.T) {
	for pin, text := range map[string]string{
		"A":       "time,a,A\n0,0,1\n",
		"x":       "$timescale 1 s $end $scope module top $end $var wire 1 ! x $end $scope module b $end $var wire 1 ? x $end $enddefinitions $end 1! 0?",
		"y":       "$timescale 1 s $end $scope module b $end $var wire 1 ? y $end $upscope $end $var wire 1 ! y $end $enddefinitions $end 1! 0?",
		"CH1":     "time,CH1 (V),CH1\n0,0,1\n",
		"top.b.x": "$timescale 1 s $end $scope module top $end $var wire 1 ! x $end $scope module b $end $var wire 1 ? x $end $enddefinitions $end 0! 1?",
	} {
		if got, err := replay(text, levels(pin)); err != nil || len(got.edges) != 1 || !got.edges[0].Level {
			t.Errorf("%s: %+v, %v", pin, got.edges, err)
		}
	}
}

var refused = []struct{ text, want string }{
	{"", `run.csv: the file is empty`},
	{"PK\x03\x04\x14\x00", `run.csv: this is not a text file; unpack it`},
	{"0,GPIO17,0\n0,Süd,1\n", `run.csv: found no header with "time,channel,level"`},
	{"time,channel,level\n", `run.csv: there are no rows`},
	{changed("1.25", "0.4"), `run.csv:5: time runs backwards, to 0.400000 s from 0.500000 s; sort the rows`},
	{changed("2,other", "1,other", "\n", "\r"), `run.csv:6: time runs backwards`},
	{changed("Süd", "Nord"), `run.csv: no channel "Süd" (marker); the trace has "GPIO17", "Nord", "other"; set each pin`},
	{changed("0.5", "soon"), `run.csv:4: the time "soon" is not a number; write every time as seconds`},
	{changed("0.5", "NaN"), `run.csv:4: the time "NaN" is not a number`},
	{changed("0.5", "#VALUE!"), `run.csv:4: the time "#VALUE!" is not a number`},
	{"Time (ticks),GPIO17,Süd\n0,0,0\n", `run.csv: found no time column among "Time (ticks)", "GPIO17", "Süd"; name the time column with --time-column and its unit with --time-unit`},
	{"Sample,GPIO17,Süd\n0,0,0\n", `run.csv: found no time column among "Sample", "GPIO17", "Süd"; name the time column with --time-column and its unit with --time-unit, or give --sample-rate`},
	{"Time,GPIO17,Süd\nticks,V,V\n0,0,0\n", `run.csv:2: the time "ticks" is not a number`},
	{"Time (ms),edge,line\n0,rising,GPIO17\n", `run.csv: no channel "GPIO17"`},
	{"1.000000\tfalling.\tGPIO17\n2.0\trising\tGPIO17\n", `run.csv:1: this is no edge from gpiomon`},
	{"Name;GPIO17;Süd\nPort;1;1\nNaN;0;0\n", `run.csv:3: the time "NaN" is not a number`},
	{"Time,GPIO17,Süd\n-,0,0\n1,0,0\n", `run.csv:2: the time "-" is not a number`},
	{serialDays, `run.csv: the times look like a spreadsheet's dates, which count days; give --time-unit days`},
	{"time,channel,level\n46085.4,GPIO17,0\n46085.4,Süd,0\n46085.4000057870,GPIO17,1\n", `run.csv: the times look like a spreadsheet's dates`},
	{"time,GPIO17,Süd\n0,0,0\n1,1,0\n2,0,0\n3,7,0\n4,1,0\n", `run.csv: the channel "GPIO17" (tacho) is nearly all 0 and 1, but goes from 0 to 7`},
	{"time,GPIO17,Süd\n0,0.01,0\n1,0.33,0\n2,0,0\n3,0.34,0\n", `run.csv: the channel "GPIO17" (tacho) goes from 0 to 0.34, with no two clear levels; give the value between low and high with --threshold`},
	{"1.0\trising\tGPIO17\n1.5\trising\tSüd\n2.0\trising\tGPIO17\n", `run.csv: every edge of "GPIO17" (tacho) goes the same way`},
	{"1.0\trising\tGPIO17\n2.0\tfalling\tGPIO17\n", `run.csv: no channel "Süd" (marker); the trace has "GPIO17"`},
	{"1.0\trising\tGPIO17\n2.0\tfal", `run.csv:2: "2.0\tfal" is no edge from gpiomon`},
	{"Name\tScope\n\nName\tbTacho\n0\t0\n", `run.csv: no channel "GPIO17" (tacho), "Süd" (marker); the trace has "bTacho"`},
	{"Name GPIO17 Name Süd\n0 0 0 0\n", `run.csv:1: spaces cannot part the cells of a TwinCAT Scope export`},
	{"Name;GPIO17;Süd\n132959733843760000;0;0\n", `run.csv:2: the time "132959733843760000" is more than 126 years`},
	{changed("0.5", ""), `run.csv:4: the time "" is not a number`},
	{changed("0.5", "1743296399000"), `run.csv:4: the time "1743296399000" is more than 126 years; give the unit of time with --time-unit`},
	{changed("0.5", "1e9999"), `run.csv:4: the time "1e9999" is more than 126 years`},
	{changed("0.5", "0,5"), `run.csv:4: the row has 4 cells and the header 3; with decimal commas`},
	{changed("1.25", `"1,250"`), `run.csv:5: the time "1,250" has a ',', and the file's decimal mark so far is '.'`},
	{changed("0,GPIO17", "2025-03-30T00:59:59Z,GPIO17"), `run.csv:3: the time "0" is not a date`},
	{changed("0,GPIO17", "30/03/2025 00:59,GPIO17"), `run.csv:2: the time "30/03/2025 00:59" is not a number`},
	{changed("GPIO17,1", "GPIO17,3.3"), `run.csv:4: channel "GPIO17": "3.3" is not 0 or 1`},
	{changed("GPIO17,1", "GPIO17"), `run.csv:4: channel "GPIO17": "" is not 0 or 1`},
	{changed("0.5,GPIO17", "0.5,"), `run.csv:4: the row has a level but no channel`},
	{changed("0.5,GPIO17", `0.5,"GPIO17`), `run.csv:4: a quote opens here and never closes`},
	{clean + "2,GPIO17:lost,-1\n", `run.csv:7: channel "GPIO17:lost": "-1" is not a count of edges`},
	{clean + "2,GPIO17:slack,-1\n", `run.csv:7: channel "GPIO17:slack": "-1" is negative`},
	{"Time [s],Channel 0,Channel 1\n0,0,0\n", `run.csv: no channel "GPIO17" (tacho), "Süd" (marker); the trace has "Channel 0", "Channel 1"`},
	{"time,GPIO17,Süd,GPIO17\n0,0,0,1\n", `run.csv:1: two channels could be "GPIO17"`},
	{"time,GPIO17,Süd\n0,0,\n1,1,\n", `run.csv: the channel "Süd" (marker) has no reading`},
	{sigrokComments + "samples,logic,logic\n0,0,0\n0,1,0\n0,0,1\n0,1,0\n", `run.csv: every row has the same time`},
	{vcdHeader + "#5 0! 0#\n#4\n", `run.csv:11: time runs backwards, to 0.040000 s from 0.050000 s`},
	{vcdHeader + "#5 0! 0#\njunk\n", `run.csv:11: "junk" is neither a time nor a value`},
	{vcdHeader + "#5 0! 0#\n1~\n", `run.csv:11: no $var declares the id "~"`},
	{vcdHeader + "#5 0! 0#\n#6 1", `run.csv:11: the value "1" names no channel`},
	{vcdHeader + "#5 0! x#\n", `run.csv: the channel "Süd" (marker) has no reading`},
	{strings.Replace(vcdHeader, "10ms", "3 weeks", 1), `run.csv:3: "3 weeks" is no timescale`},
	{strings.Replace(vcdHeader, "$timescale", "$date", 1), `run.csv: there is no $timescale`},
	{strings.Replace(vcdHeader, "GPIO17", "D 0", 1), `run.csv: no channel "GPIO17" (tacho); the trace has "D 0", "Süd [0]", "bus [3:0]"`},
	{vcdHeader[:64], `run.csv:5: this section has no $end`},
}

func TestErrorsNameThePlaceAndTheMend(t *testing.T) {
	for _, c := range refused {
		if _, err := replay(c.text, levels("GPIO17", "Süd")); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%q:\n got %v\nwant %s", c.text, err, c.want)
		}
	}
}
