//go:build !linux

package daemon

// systemClockSynced takes the clock on trust, as on a desktop with a battery.
func systemClockSynced() bool { return true }
