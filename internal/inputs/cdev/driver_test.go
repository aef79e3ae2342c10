package cdev

import "testing"

func TestALineIsFoundByItsNameItsPlaceOrItsNumberOnAPi(t *testing.T) {
	lines := []line{
		{chip: "gpiochip0", label: "expander", offset: 1, name: "GPIO2"},
		{chip: "gpiochip0", label: "expander", offset: 3, name: "RELAY"},
		{chip: "gpiochip1", label: "pinctrl-bcm2711", offset: 2, name: "SDA1"},
		{chip: "gpiochip2", label: "pinctrl-other", offset: 4},
	}
	for name, want := range map[string]string{
		"GPIO2": "gpiochip1:2", "SDA1": "gpiochip1:2", "RELAY": "gpiochip0:3", "gpiochip2:4": "gpiochip2:4", "GPIO3": "", "GPIO4": "",
	} {
		if l, found := find(lines, name); found != (want != "") || found && l.String() != want {
			t.Errorf("%s is %s, want %q", name, l, want)
		}
	}
}
