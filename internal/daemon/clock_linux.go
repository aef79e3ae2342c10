package daemon

import "golang.org/x/sys/unix"

// systemClockSynced asks the kernel whether an NTP client is keeping its clock.
func systemClockSynced() bool {
	state, err := unix.Adjtimex(&unix.Timex{}) // with no mode set it only reads
	return err == nil && state != unix.TIME_ERROR
}
