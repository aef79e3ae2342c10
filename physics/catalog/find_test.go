package catalog_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/twind/twind/physics/catalog"
)

func names(p catalog.Parts) string {
	var all []string
	for _, s := range p.Screws {
		all = append(all, s.Name)
	}
	for _, s := range p.Shafts {
		all = append(all, s.Name)
	}
	for _, s := range p.Supports {
		all = append(all, s.Name)
	}
	return strings.Join(all, " ")
}

func TestEveryPartIsFoundAloneByItsName(t *testing.T) {
	all := catalog.Parts{Screws: catalog.Screws(), Shafts: catalog.Shafts(), Supports: catalog.Supports()}
	for name := range strings.FieldsSeq(names(all)) {
		if found, err := catalog.Find(name); err != nil || names(found) != name {
			t.Errorf("%s finds %q, %v", name, names(found), err)
		}
	}
}

func TestPartsAreFoundAsPeopleTypeThem(t *testing.T) {
	for typed, want := range map[string]string{
		"ss 13-15": "SS13-15", "SS6-9": "SS6-9", " SS 6 – 9 ": "SS6-9", "ss13_15": "SS13-15", "NB SS25": "SS25-25",
		"SN 13": "SN13", "sn-13": "SN13", "snw 8pd": "SNW8-PD", "TSK LPS 20": "LPS20",
		"SH 8A": "SH8A", "LWA 8-48 PD": "LWA8-48PD", "lwa8": "LWA8-48PD",
		"SS13": "SS13-13 SS13-15", "shf-fc": "SHF35FC SHF40FC SHF50FC SHF60FC",
	} {
		if found, err := catalog.Find(typed); err != nil || names(found) != want {
			t.Errorf("%q finds %q, %v; want %s", typed, names(found), err, want)
		}
	}
}

func TestAnUnknownPartGetsTheNearest(t *testing.T) {
	screw := func(part string) error { _, err := catalog.FindScrew(part); return err }
	shaft := func(part string) error { _, err := catalog.FindShaft(part); return err }
	part := func(part string) error { _, err := catalog.Find(part); return err }
	for _, c := range []struct {
		err  error
		want string
	}{
		{screw("SS13-16"), `no part "SS13-16"; SS13 comes with leads 13, 15`},
		{screw("SS25-30"), `SS25 comes with lead 25`},
		{screw("SS13"), `"SS13" names no lead; SS13 comes with leads 13, 15`},
		{screw("SS14-15"), "the nearest are SS13-13, SS13-15, SS16-16"},
		{screw("SS1315"), "the nearest are SS13-15,"},
		{screw("SN13"), `no screw "SN13"; the nearest are SS13-13, SS13-15,`},
		{screw(""), `no part ""`},
		{shaft("SN14"), `no part "SN14"; the nearest are SN15, SN13, SN16`},
		{shaft("SNT"), `no shaft "SNT"; the nearest are SNT6,`},
		{shaft("SN1.3"), `no part "SN1.3"`},
		{part("SH12"), "the nearest are SH12A,"},
		{part("LWA8-48"), "the nearest are LWA8-48PD,"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %s", c.err, c.want)
		}
	}
}

func TestSpecialLead(t *testing.T) {
	for part, wantName := range map[string]string{"SS13": "SS13-20", "ss13-20": "SS13-20", "SS13-15": "SS13-15"} {
		s, err := catalog.FindSpecialScrew(part, 20)
		if err != nil || s.Name != wantName || s.LeadMM != 20 || s.RatingN != 588 {
			t.Errorf("%s: got %+v, %v", part, s, err)
		}
	}
	for _, part := range []string{"SS13-21", "SS14"} {
		if _, err := catalog.FindSpecialScrew(part, 20); err == nil {
			t.Errorf("%s passes with a lead of 20", part)
		}
	}
}

func TestCallersCannotChangeTheCatalogue(t *testing.T) {
	found, _ := catalog.Find("SN3")
	found.Shafts[0].DiameterMM = 0
	catalog.Shafts()[0].DiameterMM = 0
	if s, _ := catalog.FindShaft("SN3"); s.DiameterMM != 3 || catalog.Shafts()[0].DiameterMM != 3 {
		t.Error("SN3 has lost its diameter")
	}
}

func ExampleFindScrew() {
	screw, _ := catalog.FindScrew("ss 13-15")
	fmt.Println(screw.Name, screw.MaxThrustN)
	_, err := catalog.FindScrew("SS13-16")
	fmt.Println(err)
	// Output:
	// SS13-15 147
	// no part "SS13-16"; SS13 comes with leads 13, 15
}
