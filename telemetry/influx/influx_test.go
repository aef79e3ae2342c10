package influx

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// queue is an outbox in memory.
type queue[T any] struct {
	mu           sync.Mutex
	records      []T
	handed       int
	added        chan struct{}
	acknowledged atomic.Int64
}

func newQueue[T any](records ...T) *queue[T] {
	return &queue[T]{records: records, added: make(chan struct{}, 1)}
}

func (q *queue[T]) add(records ...T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.records = append(q.records, records...)
	select {
	case q.added <- struct{}{}:
	default:
	}
}

func (q *queue[T]) Next(ctx context.Context, limit int) (telemetry.Batch[T], error) {
	for ctx.Err() == nil {
		q.mu.Lock()
		end := min(q.handed+limit, len(q.records))
		records := q.records[q.handed:end]
		q.handed = end
		q.mu.Unlock()
		if len(records) > 0 {
			return telemetry.Batch[T]{Records: records, Done: func() { q.acknowledged.Store(int64(end)) }}, nil
		}
		select {
		case <-ctx.Done():
		case <-q.added:
		}
	}
	return telemetry.Batch[T]{}, ctx.Err()
}

var start = time.Now().Add(-100 * time.Hour).Truncate(time.Second)

// samples are a second apart, with seq from 1.
func samples(count int) []twin.State {
	states := make([]twin.State, count)
	for i := range states {
		states[i] = twin.State{Node: "n", Axis: "x", Seq: uint64(i + 1), Time: start.Add(time.Duration(i) * time.Second)}
	}
	return states
}

// run starts a sink, and returns what stops it.
func run(t testing.TB, s telemetry.Sink) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { s.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// scripted is a sink, and a server that answers as the manuals of InfluxDB 2
// and 3 say. They talk through pipes, so that the clock can be fake.
type scripted struct {
	*sink
	queue *queue[twin.State]
	log   strings.Builder
	stop  func()

	mu       sync.Mutex
	requests []time.Time
	stored   []int // seq, in order of arrival
}

// A script answers a request with the seq of its lines, and returns those that it stores.
type script func(w http.ResponseWriter, r *http.Request, seqs []int) []int

var seqField = regexp.MustCompile(` seq=(\d+)i`)

func startScripted(t *testing.T, states []twin.State, answer script) *scripted {
	s := &scripted{queue: newQueue(states...)}
	listener := pipes{make(chan net.Conn), make(chan struct{})}
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.String() != "/influx/api/v2/write?bucket=b+1&org=o&precision=ns" || r.Header.Get("Authorization") != "Token s3cret" {
			t.Errorf("asked for %s with %v", r.URL, r.Header) // InfluxDB 3 may refuse /ping
		}
		body, _ := io.ReadAll(r.Body)
		var seqs []int
		for _, found := range seqField.FindAllSubmatch(body, -1) {
			seq, _ := strconv.Atoi(string(found[1]))
			seqs = append(seqs, seq)
		}
		came := time.Now()
		stored := answer(w, r, seqs)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.requests, s.stored = append(s.requests, came), append(s.stored, stored...)
	})}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	s.sink = newSink(configs.InfluxDB{URL: "http://127.0.0.1/influx", Org: "o", Bucket: "b 1", Token: "s3cret"},
		&http.Transport{DialContext: listener.dial}, s.queue, newQueue[twin.Event](), slog.New(slog.NewTextHandler(&s.log, nil)))
	s.stop = run(t, s.sink)
	return s
}

// settled waits for an hour, stops the sink and checks its counts.
func (s *scripted) settled(t *testing.T, sent, rejected int) {
	t.Helper()
	time.Sleep(time.Hour)
	s.stop()
	stored := len(slices.Compact(slices.Sorted(slices.Values(s.stored))))
	health, acknowledged := s.Health(), int(s.queue.acknowledged.Load())
	if stored != sent || health.Sent != uint64(sent) || health.Rejected != uint64(rejected) || acknowledged != sent+rejected {
		t.Errorf("stored %d, acknowledged %d, %+v; want %d sent and %d rejected", stored, acknowledged, health, sent, rejected)
	}
}

type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
}

func (p pipes) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	select {
	case p.conns <- server:
		return client, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p pipes) Close() error   { close(p.closed); return nil }
func (p pipes) Addr() net.Addr { return &net.TCPAddr{} }

func store(w http.ResponseWriter, _ *http.Request, seqs []int) []int {
	w.WriteHeader(http.StatusNoContent)
	return seqs
}

func refuse(w http.ResponseWriter, status int, body string) []int {
	w.WriteHeader(status)
	fmt.Fprint(w, body)
	return nil
}

func TestDataOutlastsWhatIsNotItsFault(t *testing.T) {
	for _, c := range []struct {
		status       int
		body, advice string
	}{
		{401, `{"code":"unauthorized","message":"bad token s3cret"}`, "influxdb.token"},
		{403, `{"error":"forbidden"}`, "influxdb.token"},
		{404, `{"code":"not found","message":"bucket \"b 1\" not found"}`, "create the bucket"},
		{400, `{"code":"invalid","message":"Please provide either orgID or org"}`, "orgID"},
		{400, "Client sent an HTTP request to an HTTPS server.", "influxdb.url"},
		{400, `{"code":"invalid","message":"write buffer error: error from wal: wal is shutdown and not accepting writes"}`, "wal is shutdown"},
		{400, `{"code":"invalid","message":"write buffer error: error from wal: No space left on device"}`, "No space"},
		{400, `{"code":"invalid","message":"line protocol parse failed: Update to schema would exceed number of tables limit"}`, "tables limit"},
		{422, `{"error":"Adding a new database would exceed limit of 5 databases"}`, "5 databases"},
		{422, `{"error":"partial write of line protocol occurred","data":[{"error_message":"Update to schema would exceed number of columns"}]}`, "columns"},
		{400, `{"error":"parsing failed for write_lp endpoint","data":{"error_message":"Update to schema would exceed number of columns"}}`, "columns"},
		{400, `{"error":"partial write: max-series-per-database limit exceeded: (1000000) dropped=3"}`, "max-series"},
		{400, `{"error":"partial write: shard 7 is pending deletion dropped=3"}`, "shard 7"},
		{400, `{"code":"invalid","message":"words of a later version"}`, "later version"},
		{422, "", "Unprocessable"},
		{413, "", "raise the limit"},
		{429, "", "Too Many Requests"},
		{500, `{"error":"engine: cache-max-memory-size exceeded"}`, "cache-max-memory-size"},
		{500, `{"error":"retention policy not found: autogen"}`, "autogen"},
		{503, "", "Unavailable"},
		{302, "", "influxdb.url"},
		{200, "<html>Please log in</html>", "a web page"},
	} {
		synctest.Test(t, func(t *testing.T) {
			mended := time.Now().Add(10 * time.Minute)
			s := startScripted(t, samples(3), func(w http.ResponseWriter, r *http.Request, seqs []int) []int {
				if time.Now().Before(mended) {
					w.Header().Set("Location", "/login")
					return refuse(w, c.status, c.body)
				}
				return store(w, r, seqs)
			})
			time.Sleep(9 * time.Minute)
			if h := s.Health(); h.Connected || !strings.Contains(h.LastError, c.advice) || s.queue.acknowledged.Load() != 0 {
				t.Errorf("during %d %s: %+v", c.status, c.body, h)
			}
			s.settled(t, 3, 0)
			if late := s.requests[len(s.requests)-1].Sub(mended); len(s.requests) > 150 || late > longestWait || !s.Health().Connected {
				t.Errorf("%d: made %d requests, and was back after %v", c.status, len(s.requests), late)
			}
			if log := s.log.String(); strings.Count(log, "WARN") != 1 || strings.Contains(log, "s3cret") {
				t.Errorf("%d logged:\n%s", c.status, log)
			}
		})
	}
}

func TestRetryAfterInBothForms(t *testing.T) {
	serverTime := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC) // far from the sink's clock
	for _, header := range []string{"90", serverTime.Add(90 * time.Second).Format(http.TimeFormat)} {
		synctest.Test(t, func(t *testing.T) {
			var asked atomic.Bool
			s := startScripted(t, samples(3), func(w http.ResponseWriter, r *http.Request, seqs []int) []int {
				if asked.Swap(true) {
					return store(w, r, seqs)
				}
				w.Header().Set("Date", serverTime.Format(http.TimeFormat))
				w.Header().Set("Retry-After", header)
				return refuse(w, http.StatusTooManyRequests, "")
			})
			s.settled(t, 3, 0)
			if waited := s.requests[1].Sub(s.requests[0]); waited != 90*time.Second {
				t.Errorf("Retry-After: %s made it wait %v", header, waited)
			}
		})
	}
}

func TestPointsThatCanNeverBeWrittenAreCountedAndSkipped(t *testing.T) {
	for _, c := range []struct {
		status     int
		body       string
		storesRest bool
	}{
		{422, `{"code":"unprocessable entity","message":"failure writing points to database: partial write: field type conflict dropped=N"}`, true},
		{500, `{"code":"internal error","message":"partial write: points beyond retention policy dropped=N"}`, true},
		{400, `{"error":"partial write of line protocol occurred","data":[{"line_number":2}]}`, true},
		{500, `{"code":"internal error","message":"unexpected error writing points to database: field type conflict"}`, false},
		{400, `{"code":"invalid","message":"no good"}`, false},
		{422, "", false},
		{413, "", false},
	} {
		synctest.Test(t, func(t *testing.T) {
			s := startScripted(t, samples(100), func(w http.ResponseWriter, r *http.Request, seqs []int) []int {
				good := slices.DeleteFunc(slices.Clone(seqs), func(seq int) bool { return seq == 7 || seq == 60 })
				if len(good) == len(seqs) {
					return store(w, r, seqs)
				}
				refuse(w, c.status, strings.Replace(c.body, "=N", fmt.Sprint("=", len(seqs)-len(good)), 1))
				if c.storesRest {
					return good
				}
				return nil
			})
			s.settled(t, 98, 2)
		})
	}
}

func TestAServerThatIsSickByTurnsLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	for _, sick := range []func(request int) bool{
		func(n int) bool { return n%2 == 0 },
		func(n int) bool { return n%7 != 0 },
		func(int) bool { return random.IntN(4) > 0 },
	} {
		synctest.Test(t, func(t *testing.T) {
			requests := 0
			startScripted(t, samples(200), func(w http.ResponseWriter, r *http.Request, seqs []int) []int {
				if requests++; len(seqs) > 1 || sick(requests) {
					return refuse(w, http.StatusBadRequest, `{"code":"invalid","message":"not now"}`)
				}
				return store(w, r, seqs)
			}).settled(t, 200, 0)
		})
	}
}

func TestALonePointThatIsRefusedWithNoReasonHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startScripted(t, nil, func(w http.ResponseWriter, r *http.Request, seqs []int) []int {
			if slices.Contains(seqs, 2) {
				return refuse(w, http.StatusUnprocessableEntity, "")
			}
			return store(w, r, seqs)
		})
		for _, state := range samples(3) {
			s.queue.add(state)
			time.Sleep(time.Second)
		}
		s.settled(t, 2, 1)
	})
}

func TestAServerThatTakesNoPointIsNotHealthy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startScripted(t, samples(3), func(w http.ResponseWriter, _ *http.Request, _ []int) []int {
			return refuse(w, http.StatusBadRequest, `{"error":"partial write: field type conflict dropped=3"}`)
		})
		if s.settled(t, 0, 3); s.Health().Connected {
			t.Errorf("%+v", s.Health())
		}
	})
}

func TestABatchIsSplitToFitTheServerOrTheLink(t *testing.T) {
	for name, answer := range map[string]script{
		"413": func(w http.ResponseWriter, _ *http.Request, _ []int) []int {
			return refuse(w, http.StatusRequestEntityTooLarge, "<html>too large</html>")
		},
		"timeout": func(_ http.ResponseWriter, r *http.Request, _ []int) []int { <-r.Context().Done(); return nil },
	} {
		synctest.Test(t, func(t *testing.T) {
			s := startScripted(t, samples(1000), func(w http.ResponseWriter, r *http.Request, seqs []int) []int {
				if len(seqs) > 150 {
					return answer(w, r, seqs)
				}
				return store(w, r, seqs)
			})
			if s.settled(t, 1000, 0); !slices.IsSorted(s.stored) {
				t.Errorf("%s: out of order: %v", name, s.stored)
			}
		})
	}
}

func TestLiveSamplesOvertakeABacklog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const backlog = 3 * batchLines
		states := samples(backlog + 1)
		s := startScripted(t, states[:backlog], func(w http.ResponseWriter, r *http.Request, seqs []int) []int {
			time.Sleep(2 * time.Second)
			return store(w, r, seqs)
		})
		time.Sleep(time.Second)
		s.Sample(&states[backlog])
		s.queue.add(states[backlog])
		s.settled(t, backlog+1, 0)
		if at := slices.Index(s.stored, backlog+1); at > 2*batchLines {
			t.Errorf("the live sample waited for %d others", at)
		}
	})
}

func TestWithNoBacklogEachSampleIsSentOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startScripted(t, nil, store)
		for _, state := range samples(10) {
			s.Sample(&state)
			s.queue.add(state)
			time.Sleep(time.Second)
		}
		if s.settled(t, 10, 0); len(s.stored) != 10 {
			t.Errorf("sent %v", s.stored)
		}
	})
}

func TestStopFlushesButDoesNotWaitForAHungServer(t *testing.T) {
	for want, answer := range map[int64]script{
		3: store,
		0: func(_ http.ResponseWriter, r *http.Request, _ []int) []int { <-r.Context().Done(); return nil },
	} {
		synctest.Test(t, func(t *testing.T) {
			s, asked := startScripted(t, nil, answer), time.Now()
			s.queue.add(samples(3)...)
			s.stop()
			if took, got := time.Since(asked), s.queue.acknowledged.Load(); took >= 3*time.Second || got != want {
				t.Errorf("stopped after %v with %d acknowledged, want %d", took, got, want)
			}
		})
	}
}
