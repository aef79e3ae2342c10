package client

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twind/twind/twin"
)

func clientOf(t *testing.T, handler http.HandlerFunc) *Client {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	c, err := New(server.URL, "s3cret")
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAListenAddressLeadsToTheDaemon(t *testing.T) {
	for address, want := range map[string]string{
		":8080": "http://127.0.0.1:8080", "0.0.0.0:81": "http://127.0.0.1:81", "[::]:81": "http://127.0.0.1:81",
		"[::1]:81": "http://[::1]:81", "https://pi.example/twind/#/events": "https://pi.example/twind/",
	} {
		if c, err := New(address, ""); err != nil || c.base.String() != want {
			t.Errorf("%s: got %v, %v", address, c, err)
		}
	}
}

func TestAnotherServerIsNotTakenForTwind(t *testing.T) {
	elsewhere := clientOf(t, func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") })
	for name, handler := range map[string]http.HandlerFunc{
		"not found": http.NotFound,
		"a page":    func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>") },
		"redirect":  http.RedirectHandler(elsewhere.base.String(), http.StatusTemporaryRedirect).ServeHTTP,
	} {
		c := clientOf(t, handler)
		_, statusErr := c.Status(t.Context())
		_, actionErr := c.Do(t.Context(), "feeder", twin.Command{Action: twin.Acknowledge})
		_, backupErr := c.Backup(t.Context(), filepath.Join(t.TempDir(), "copy.db"))
		for _, err := range []error{statusErr, actionErr, backupErr} {
			if err == nil || errors.Is(err, ErrBadRequest) || !strings.Contains(err.Error(), "does not seem to be twind") {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestABackupThatIsCutShortLeavesNoFile(t *testing.T) {
	c := clientOf(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, sqliteMagic+strings.Repeat("x", 1<<16))
		panic(http.ErrAbortHandler)
	})
	dir := t.TempDir()
	_, err := c.Backup(t.Context(), filepath.Join(dir, "copy.db"))
	if left, _ := os.ReadDir(dir); err == nil || len(left) > 0 {
		t.Errorf("error %v, and left %v", err, left)
	}
}

func TestStatusGivesEachWearNoteOnce(t *testing.T) {
	text := Status{Axes: []twin.State{
		{Axis: "a", WearQuality: twin.Estimated, WearNote: "Add a tacho."},
		{Axis: "b", WearQuality: twin.Measured},
		{Axis: "c", WearQuality: twin.Estimated, WearNote: "Add a tacho."},
	}}.String()
	if strings.Count(text, "  estimated\n") != 2 || !strings.Contains(text, "  estimated\n\nThe wear of a, c is not measured:\n  Add a tacho.\n\nNo open") {
		t.Error(text)
	}
}

func TestWhatIsNotKnownIsADash(t *testing.T) {
	var state twin.State
	if err := state.UnmarshalJSON([]byte(`{"axis": "x", "status": 1}`)); err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(Status{Axes: []twin.State{state}}.String()), " ")
	if !strings.Contains(text, "x failure - - - - - - No open alarms") {
		t.Error(text)
	}
}
