package hostnames_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"

	"github.com/twind/twind/internal/support/hostnames"
)

func TestOnlyAFailedMDNSNameIsExplained(t *testing.T) {
	offline := &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("offline") }}
	for name, want := range map[string]bool{"plc.local": true, "PLC-1.LOCAL.": true, "plc.example": false, "plc.local.example": false, "plc.svc.cluster.local": false} {
		_, err := offline.LookupHost(t.Context(), name)
		if got := hostnames.Explain(err.Error()); !strings.HasPrefix(got, err.Error()) || strings.Contains(got, "mDNS") != want {
			t.Errorf("%s: %s", name, got)
		}
	}
}
