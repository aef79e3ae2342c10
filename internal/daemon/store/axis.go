package store

import "github.com/twind/twind/configs"

// Axis says whose wear an account holds. A simulated axis and a real one of
// the same name have an account each.
type Axis struct {
	Name        string `json:"name"`
	Simulated   bool   `json:"simulated,omitempty"`
	RenamedFrom string `json:"renamed_from,omitempty"`
}

// AxesOf lists a config's axes.
func AxesOf(cfg *configs.Config) (axes []Axis) {
	for _, a := range cfg.Axes {
		axes = append(axes, Axis{Name: a.Name, Simulated: a.Twin.Simulated, RenamedFrom: a.RenamedFrom})
	}
	return axes
}

type accountKey struct {
	name      string
	simulated bool
}

func (a Axis) key() accountKey { return accountKey{a.Name, a.Simulated} }

func (k accountKey) String() string {
	if k.simulated {
		return "simulated axis " + k.name
	}
	return "axis " + k.name
}
