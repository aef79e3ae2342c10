package catalog_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
)

func shaft(t *testing.T, family string, size float64) physics.Shaft {
	t.Helper()
	s, err := catalog.FindShaft(fmt.Sprint(family, size))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// threeDigits is the most that rounding to three digits can change a figure.
const threeDigits = 0.005

func agrees(got, printed float64) bool { return math.Abs(got/printed-1) <= threeDigits }

func expect(t *testing.T, s physics.Shaft, what string, got, printed float64) {
	t.Helper()
	if !agrees(got, printed) {
		t.Errorf("%s: %s is %.4g, printed %g", s.Name, what, got, printed)
	}
}

func c(s physics.Shaft) float64 { return 1 / (48 * s.StiffnessNMM2()) }

func TestNBTablesOfIAndC(t *testing.T) {
	for _, row := range slices.Concat(nbSolid, nbSlideSolid) {
		s := shaft(t, "SN", row[0])
		expect(t, s, "I", s.InertiaMM4(), row[1])
		expect(t, s, "C", c(s), row[2])
	}
	for _, row := range nbSolid {
		if row[3] == 0 {
			continue
		}
		s := shaft(t, "SNS", 16)
		if row[0] == 15 { // tabled in stainless, but not sold in it
			s.DiameterMM = 15
		} else {
			s = shaft(t, "SNS", row[0])
		}
		expect(t, s, "C", c(s), row[3])
	}
	for _, row := range nbHollow {
		s := shaft(t, "SNT", row[0])
		expect(t, s, "bore", s.BoreMM, row[1])
		expect(t, s, "I", s.InertiaMM4(), row[2])
		expect(t, s, "C", c(s), row[3])
	}
}

func TestPrecisionTablesOfEI(t *testing.T) {
	for _, row := range precisionSolid {
		s := shaft(t, "PS", row[0])
		expect(t, s, "EI", s.StiffnessNMM2(), row[1])
	}
	for _, row := range precisionHollow {
		s := shaft(t, "PSH", row[0])
		expect(t, s, "bore", s.BoreMM, row[1])
		expect(t, s, "EI", s.StiffnessNMM2(), row[2])
	}
}

func TestTSKTablesOfIAndCDifferOnlyByTheKnownMisprints(t *testing.T) {
	const newtonsPerKgf = 9.8
	var differ []string
	compare := func(s physics.Shaft, printedI, printedC float64) {
		if !agrees(s.InertiaMM4(), printedI) {
			differ = append(differ, s.Name+" I")
		}
		if !agrees(c(s)*newtonsPerKgf, printedC) {
			differ = append(differ, s.Name+" C")
		}
	}
	for _, row := range tskSolid {
		compare(shaft(t, "LS", row[0]), row[1], row[2])
	}
	for _, row := range tskPipe {
		s := shaft(t, "LPS", row[0])
		expect(t, s, "bore", s.BoreMM, row[1])
		compare(s, row[2], row[3])
		nb := shaft(t, "SNT", row[0])
		expect(t, nb, "the I that TSK prints for its own pipe", nb.InertiaMM4(), row[2])
	}
	want := []string{"LS13 I", "LS40 C"}
	for _, size := range []string{"13", "16", "20", "25", "30", "60"} {
		want = append(want, "LPS"+size+" I", "LPS"+size+" C")
	}
	if !slices.Equal(differ, want) {
		t.Errorf("these differ from the print: %v\nwant %v", differ, want)
	}
}

func TestMassesAgreeWithTheTables(t *testing.T) {
	for _, s := range catalog.Shafts() {
		// The tables round a light shaft's mass up to the next 0.01 kg/m.
		near := func(a, b, share float64) bool { return math.Abs(a-b) <= max(0.01, share*b) }
		if s.TabledMassKgM > 0 && !near(s.MassKgM, s.TabledMassKgM, 0.007) {
			t.Errorf("%s weighs %.4g kg/m, tabled %g", s.Name, s.MassKgM, s.TabledMassKgM)
		}
		if steel := physics.NewShaft("", s.DiameterMM, s.BoreMM, 1, 7800); !near(s.MassKgM, steel.MassKgM, 0.015) {
			t.Errorf("%s weighs %.4g kg/m, which is not steel", s.Name, s.MassKgM)
		}
	}
}

func TestEachFamilyHasItsMakersFigures(t *testing.T) {
	for _, want := range []struct {
		part                                            string
		diameterMM, modulus, massKgM, shortest, longest float64
	}{
		{"SN13", 13, 2.06e5, 1.042, 200, 3000},
		{"SNS20", 20, 2.0e5, 2.43, 300, 5000},
		{"SNT60", 60, 2.06e5, 15.88, 600, 4500},
		{"SNB12", 12, 2.06e5, 0.888, 0, 1800},
		{"SNSB16", 16, 2.0e5, 1.56, 0, 2000},
		{"SNW48", 76.2, 2.06e5, 35.8, 600, 4000},
		{"SNWS20", 31.75, 2.0e5, 6.16, 300, 4000},
		{"SNW8-PD", 12.7, 2.06e5, 0.994, 0, 1828.8},
		{"SNWS12-PD", 19.05, 2.0e5, 2.22, 0, 1828.8},
		{"PS14", 14, 2.1e5, 1.2, 0, 0},
		{"PSH40", 40, 2.1e5, 5.5, 0, 0},
		{"LS38", 38, 205800, 8.903, 0, 0},
		{"LPS20", 20, 205800, 1.258, 0, 0},
	} {
		s, err := catalog.FindShaft(want.part)
		if err != nil || s.DiameterMM != want.diameterMM || s.ModulusNMM2 != want.modulus || math.Abs(s.MassKgM/want.massKgM-1) > 0.001 ||
			s.MinLengthMM != want.shortest || s.MaxLengthMM != want.longest {
			t.Errorf("got %+v, %v; want %+v", s, err, want)
		}
	}
}

func TestScrewsAreRatedAsTabled(t *testing.T) {
	var got []string
	for _, s := range catalog.Screws() {
		got = append(got, fmt.Sprint(s.Name, " ", s.RatingN, " ", s.MaxThrustN))
		if want := fmt.Sprintf("SS%g-%g", s.DiameterMM, s.LeadMM); s.Name != want {
			t.Errorf("%s has the sizes of %s", s.Name, want)
		}
	}
	want := "SS6-6 98 24.5, SS6-9 98 24.5, SS8-8 294 73.5, SS8-12 294 73.5, SS10-10 441 118, SS10-15 441 118, " +
		"SS12-12 588 147, SS12-18 588 147, SS13-13 588 147, SS13-15 588 147, SS16-16 784 196, SS16-24 784 196, " +
		"SS20-20 1080 265, SS20-30 1080 265, SS25-25 1470 392, SS30-30 2160 539, SS30-45 2160 539"
	if got := strings.Join(got, ", "); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestSupportsByShaftDiameter(t *testing.T) {
	for diameterMM, want := range map[float64]string{
		8:     "SH8A",
		12:    "SH12A SHF12",
		35:    "SH35 SH35A SHF35 SHF35FC SA35-200 SA35-300 SA35-400 SA35-500 SA35-600",
		6.35:  "WH4A",
		19.05: "WH12A WA12 LWA12-48PD",
		15:    "",
	} {
		var names []string
		for _, s := range catalog.SupportsFor(diameterMM) {
			names = append(names, s.Name)
			if isRail := strings.HasSuffix(s.Family, "WA") || s.Family == "SA"; s.Rail != isRail {
				t.Errorf("%s: Rail is %v", s.Name, s.Rail)
			}
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%g mm: got %q, want %q", diameterMM, got, want)
		}
	}
	if s := catalog.SupportsFor(25.4)[0]; s.Name != "WH16A" || s.CentreHeightMM != 38.1 || s.MassKg != 0.133 {
		t.Errorf("inches and pounds are not converted: %+v", s)
	}
}

func TestBushingSlopeLimits(t *testing.T) {
	// The table gives each limit again in thousandths of a degree.
	for diameterMM, milliDeg := range map[float64]float64{
		5: 70.5, 8: 57.3, 12: 57.9, 16: 48.7, 20: 48.7, 25: 41.3, 30: 36.7, 40: 41.8, 50: 36.1, 60: 32.7, 80: 32.7,
		3: 70.5, 10: 57.3, 13: 48.7, 35: 36.7, 150: 32.7, // not tabled: the stricter neighbour
	} {
		if got := catalog.BushingSlopeRad(diameterMM) * 180e3 / math.Pi; math.Abs(got-milliDeg) > 0.05 {
			t.Errorf("%g mm: %.2f thousandths of a degree, want %g", diameterMM, got, milliDeg)
		}
	}
}
