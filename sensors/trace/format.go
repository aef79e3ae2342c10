package trace

import (
	"errors"
	"fmt"
	"math"
)

// Format says what a trace does not say of itself. Its zero value leaves all to the file.
// Errors call each field by the flag that sets it in twind's commands.
type Format struct {
	// TimeColumn is the time column's heading, or its number from 1.
	// In a table with no header, every column is named by its number.
	TimeColumn string
	// TimeUnit is such as ms, min or days. Days from 1955 on are a spreadsheet's dates.
	TimeUnit string
	// SampleRateHz makes each row a sample. With TimeColumn, that column counts the samples.
	SampleRateHz float64
	// Threshold parts low from high, for levels that were recorded as volts.
	Threshold *float64
}

func (f *Format) check() error {
	_, known := unitNamed(f.TimeUnit)
	switch {
	case f.TimeUnit != "" && !known:
		return fmt.Errorf("--time-unit: %s is none of ns, us, ms, s, min, h and days", quote(f.TimeUnit))
	case f.SampleRateHz != 0 && !(f.SampleRateHz >= 1e-6 && f.SampleRateHz <= 1e12):
		return errors.New("--sample-rate: give the rows a second, such as 1000")
	case f.SampleRateHz != 0 && f.TimeUnit != "":
		return errors.New("--sample-rate sets the time, so --time-unit means nothing; leave one out")
	case f.Threshold != nil && (math.IsNaN(*f.Threshold) || math.IsInf(*f.Threshold, 0)):
		return errors.New("--threshold: give a number, such as 12")
	}
	return nil
}

// placesTime tells whether the user has said where a table's time is.
func (f *Format) placesTime() bool { return f.TimeColumn != "" || f.SampleRateHz > 0 }

// refuseTimeFlags is for a file that has its own time, so that no flag goes unused in silence.
func (f *Format) refuseTimeFlags(kind string) error {
	if f.placesTime() || f.TimeUnit != "" {
		return fileErrorf("this is %s, which has its own time; leave out --time-column, --time-unit and --sample-rate", kind)
	}
	return nil
}
