package web

import (
	"bufio"
	"context"
	"encoding/json"
	"io/fs"
	"math"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/twin/alarm"
)

// pipes is a listener with no network, so that the server can run on a fake clock.
type pipes struct {
	net.Listener
	incoming chan net.Conn
	close    func()
}

func (p pipes) Accept() (net.Conn, error) {
	if conn, ok := <-p.incoming; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) Close() error {
	p.close()
	return nil
}

// onFakeClock runs the server, and gives the test a way to open streams.
func onFakeClock(t *testing.T, test func(s *site, open func(axis string) *stream)) {
	synctest.Test(t, func(t *testing.T) {
		s, incoming := newSite(t, "{}", true), make(chan net.Conn)
		s.server.listener = pipes{incoming: incoming, close: sync.OnceFunc(func() { close(incoming) })}
		var running sync.WaitGroup
		running.Go(func() { s.server.Run(t.Context()) })
		t.Cleanup(running.Wait)
		client := http.Client{Transport: &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) {
			near, far := net.Pipe()
			incoming <- far
			return near, nil
		}}}
		test(s, func(axis string) *stream {
			answer, err := client.Get("http://localhost/live?axis=" + url.QueryEscape(axis))
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { answer.Body.Close() })
			return &stream{t, answer.StatusCode, bufio.NewScanner(answer.Body)}
		})
	})
}

type stream struct {
	t     *testing.T
	code  int
	lines *bufio.Scanner
}

func next[T any](s *stream) (value T) {
	s.t.Helper()
	for s.lines.Scan() {
		if data, ok := strings.CutPrefix(s.lines.Text(), "data: "); ok {
			if err := json.Unmarshal([]byte(data), &value); err != nil {
				s.t.Fatal(err)
			}
			return value
		}
	}
	s.t.Fatal("the stream has ended:", s.lines.Err())
	return value
}

func TestAnAxisStreamsTenTimesASecondForAsLongAsItIsRead(t *testing.T) {
	onFakeClock(t, func(s *site, open func(string) *stream) {
		live := open("feeder")
		if greeting := next[hello](live); greeting.Access != free || len(greeting.Design.Markers) != 2 || greeting.Rules[alarm.Slip].Advice == "" {
			s.t.Errorf("greeted with %+v", greeting)
		}
		first, last := next[frame](live), frame{}
		for range 700 {
			last = next[frame](live)
		}
		if took := last.Time.Sub(first.Time); took != 70*time.Second || last.State.Axis != "feeder" || len(last.Alarms) != 1 {
			s.t.Errorf("after %v: %+v", took, last)
		}
	})
}

func TestTheFleetStreamsOnlyWhatChanges(t *testing.T) {
	onFakeClock(t, func(s *site, open func(string) *stream) {
		live := open("")
		next[hello](live)
		all, none := next[frame](live), next[frame](live)
		s.ask(actOnFeeder, `{"action": "acknowledge"}`)
		one := next[frame](live)
		if len(all.Rows) != 2 || len(none.Rows) != 0 || len(one.Rows) != 1 || !strings.Contains(string(one.Rows[0]), `"acknowledged":true`) {
			s.t.Errorf("rows: %s, then %s, then %s", all.Rows, none.Rows, one.Rows)
		}
	})
}

func TestPagesThatStopReadingHoldUpNothingAndAreDropped(t *testing.T) {
	onFakeClock(t, func(s *site, open func(string) *stream) {
		live := open("feeder")
		for range maxViewers - 1 {
			open("feeder")
		}
		if code := open("feeder").code; code != http.StatusServiceUnavailable {
			s.t.Errorf("one page too many gets %d", code)
		}
		next[hello](live)
		began := time.Now()
		for i := range 150 {
			if late := next[frame](live).Time.Sub(began) - time.Duration(i)*axisPace; late != 0 {
				s.t.Fatalf("frame %d is %v late", i, late)
			}
		}
		if n := s.server.viewers.Load(); n != 1 {
			s.t.Errorf("%d pages are still served", n)
		}
	})
}

func TestTheDrawnSagIsTheTwinsOwn(t *testing.T) {
	for _, axis := range newSite(t, "{}", true).server.cfg.Axes {
		mechanics := axis.Twin.Mechanics
		mechanics.InclineDeg = 30
		bending, lines := mechanics.Bending(), sagLines(&mechanics)
		for i, line := range lines {
			want := bending.At(mechanics.StrokeMM * float64(i) / float64(len(lines)-1)).ShaftMM
			if got := float64(slices.Max(line)); math.Abs(got/want-1) > 0.005 {
				t.Errorf("%s, place %d: drawn %g mm, want %g", axis.Name, i, got, want)
			}
		}
	}
}

func TestThePageIsSmallAndItsOwn(t *testing.T) {
	s, total := newSite(t, "{}", true), 0
	files, _ := fs.Glob(page, "page/*")
	otherHost := regexp.MustCompile(`https?://[\w.]+`)
	for _, file := range files {
		answer := s.ask("GET /"+file, "")
		if answer.Code != http.StatusOK || answer.Header().Get("Content-Type") == "" {
			t.Errorf("%s: %d %v", file, answer.Code, answer.Header())
		}
		total += answer.Body.Len()
		for _, address := range otherHost.FindAllString(answer.Body.String(), -1) {
			if address != "http://www.w3.org" { // the name of SVG, which is never fetched
				t.Errorf("%s names %s", file, address)
			}
		}
		if code := s.ask("GET /"+file, "", "If-None-Match: "+answer.Header().Get("ETag")).Code; code != http.StatusNotModified {
			t.Errorf("%s is sent again: %d", file, code)
		}
	}
	if total == 0 || total > 150_000 {
		t.Errorf("the page's files take %d bytes uncompressed", total)
	}
}
