package configs

import "fmt"

// keyError is a fault in one key. A section's validate method gives the key
// relative to the section; the loader adds the file and the rest of the path.
type keyError struct{ key, problem string }

func (e *keyError) Error() string { return e.key + ": " + e.problem }

func badKey(key, format string, args ...any) error {
	return &keyError{key, fmt.Sprintf(format, args...)}
}
