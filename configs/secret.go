package configs

// Secret is a password or token. It prints as dots; string(s) reveals it.
// A Secret key x has a sibling x_file, which the loader reads into it.
type Secret string

func (Secret) String() string { return "..." }

// GoString hides the secret from %#v.
func (s Secret) GoString() string { return s.String() }

// MarshalText hides the secret from JSON and logs.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }
