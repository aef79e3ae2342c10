package logs

import (
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestARepeatedLineIsThinnedAndCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		log, stop := New(&out, slog.LevelInfo)
		for i := range 3600 {
			log.With("try", i).Warn("broker is down")
			time.Sleep(time.Second)
		}
		log.Info("something else")
		stop()
		text := out.String()
		if n := strings.Count(text, "broker is down"); n != burst+59 {
			t.Errorf("%d lines in an hour, want the burst and one a minute", n)
		}
		if !strings.Contains(text, "suppressed=59") || !strings.Contains(text, "something else") {
			t.Errorf("want a count of the lines held back, and the other message:\n%s", text)
		}
	})
}

func TestEverChangingMessagesAreBoundedToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := &limiter{seen: map[string]*allowance{}}
		passed := 0
		for i := range 3 * mostMessages {
			if allowed, _ := l.allow(fmt.Sprint("message ", i)); allowed {
				passed++
			}
		}
		if passed != mostMessages+burst || len(l.seen) > mostMessages+1 {
			t.Errorf("%d passed, and %d are remembered", passed, len(l.seen))
		}
		time.Sleep(time.Hour)
		if l.allow("news"); len(l.seen) != 1 {
			t.Errorf("%d are remembered an hour later", len(l.seen))
		}
	})
}

func TestABlockedReaderStallsNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		log, stop := New(w, slog.LevelInfo)
		began := time.Now()
		for i := range queuedLines + 501 {
			log.Info(fmt.Sprint("message ", i%500))
			synctest.Wait()
		}
		stop()
		if waited := time.Since(began); waited != lastWords {
			t.Errorf("logging and stopping took %v", waited)
		}
		time.AfterFunc(time.Second, func() { w.Close() })
		if text, _ := io.ReadAll(r); !strings.Contains(string(text), "dropped=500\n") {
			t.Error("the dropped lines were not counted")
		}
	})
}

func TestAFailedMDNSNameIsExplained(t *testing.T) {
	var out strings.Builder
	log, stop := New(&out, slog.LevelInfo)
	log.Warn("no broker", "error", &net.DNSError{Name: "plc.local", Err: "no such host"})
	if stop(); !strings.Contains(out.String(), "lookup plc.local: no such host; the static twind cannot") {
		t.Error(out.String())
	}
}
