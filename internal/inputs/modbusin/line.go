package modbusin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"
	"github.com/simonvetter/modbus"

	"github.com/twind/twind/configs"
)

var errClosed = errors.New("the PLC closed the connection; it may allow no more clients")

// line is a TCP connection or a serial line, which carries one request at a time.
// The library never reconnects, and cannot be used after a failed Open, so any
// failure closes the line and the next read opens a new one.
type line struct {
	settings modbus.ClientConfiguration
	isRTU    bool
	device   string // a serial port's path
	shared   bool

	mu     sync.Mutex // is let go before a point's lock, or its axis's, is taken
	users  int
	client *modbus.ModbusClient // nil while closed
	lock   *flock.Flock
}

func newLine(cfg configs.PLC, log *slog.Logger) *line {
	_, place, _ := strings.Cut(cfg.URL, "://")
	l, scheme := &line{isRTU: cfg.IsRTU()}, "tcp"
	if l.isRTU {
		scheme = "rtuovertcp"
	}
	if strings.HasPrefix(place, "/") {
		if runtime.GOOS == "windows" {
			place = place[1:] // COM3
		}
		scheme, l.device = "rtu", place
	}
	l.settings = modbus.ClientConfiguration{
		URL: scheme + "://" + place, Timeout: cfg.Timeout, Speed: uint(cfg.Baud), StopBits: uint(cfg.StopBits),
		Parity: map[string]uint{"none": modbus.PARITY_NONE, "even": modbus.PARITY_EVEN, "odd": modbus.PARITY_ODD}[cfg.Parity],
		Logger: slog.NewLogLogger(log.Handler(), slog.LevelDebug), // else it writes to standard output, into a recording
	}
	return l
}

// use lets the line stay open until release is called.
func (l *line) use() (release func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.users++
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.users--; l.users == 0 {
			l.close()
		}
	}
}

// prove makes sure that a unit answers, and that the next answer is to the next request.
//
// An RTU answer does not say what it answers, so one that comes late would be
// taken for the next read's, and so on for ever. Reopening the port is not
// enough, as it may come after that. So prove waits for what else may be on its
// way, and throws it all away.
func (l *line) prove(ctx context.Context, unit int, probe span) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, _, err := l.request(ctx, unit, probe); err != nil && !isRefusal(err) {
		return err
	}
	if l.isRTU {
		select {
		case <-ctx.Done():
		case <-time.After(l.settings.Timeout):
		}
		l.close()
	}
	return ctx.Err()
}

// read returns a byte for each bit, or two for each register, and how long the device took.
func (l *line) read(ctx context.Context, unit int, s span) (data []byte, took time.Duration, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.request(ctx, unit, s)
}

func (l *line) request(ctx context.Context, unit int, s span) (data []byte, took time.Duration, err error) {
	if l.client == nil {
		if err := l.open(ctx); err != nil {
			l.close()
			return nil, 0, err
		}
	}
	_ = l.client.SetUnitId(uint8(unit)) // it cannot fail
	began, start, count := time.Now(), uint16(s.start), uint16(s.end-s.start)
	switch s.table {
	case "holding":
		data, err = l.client.ReadRawBytes(start, 2*count, modbus.HOLDING_REGISTER)
	case "input":
		data, err = l.client.ReadRawBytes(start, 2*count, modbus.INPUT_REGISTER)
	case "coil":
		data, err = asBytes(l.client.ReadCoils(start, count))
	default:
		data, err = asBytes(l.client.ReadDiscreteInputs(start, count))
	}
	if err != nil && !isRefusal(err) {
		l.close()
	}
	if errors.Is(err, io.EOF) {
		err = errClosed
	}
	return data, time.Since(began), err
}

func asBytes(bits []bool, err error) ([]byte, error) {
	data := make([]byte, len(bits))
	for i, set := range bits {
		if set {
			data[i] = 1
		}
	}
	return data, err
}

func (l *line) open(ctx context.Context) error {
	if err := l.lockDevice(); err != nil {
		return err
	}
	client, err := modbus.NewClient(&l.settings)
	if err != nil {
		return err
	}
	// Dialling takes up to five seconds, which a stop must not wait for.
	opened := make(chan error, 1)
	go func() { opened <- client.Open() }()
	select {
	case err = <-opened:
	case <-ctx.Done():
		go func() {
			if <-opened == nil {
				client.Close()
			}
		}()
		return ctx.Err()
	}
	if err == nil {
		l.client = client
	} else if l.device != "" {
		err = fmt.Errorf("%s: %w; is it a serial port, with this baud and parity?", l.device, err)
	}
	return err
}

// lockDevice keeps twind pins and the daemon from taking each other's answers.
func (l *line) lockDevice() error {
	if l.device == "" || runtime.GOOS == "windows" { // where only one can open a port
		return nil
	}
	l.lock = flock.New(l.device, flock.SetFlag(os.O_RDWR|syscall.O_NOCTTY|syscall.O_NONBLOCK))
	switch locked, err := l.lock.TryLock(); {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w; add twind's user to the group dialout", err)
	case err == nil && !locked:
		return fmt.Errorf("another program holds %s; stop the daemon before twind pins or record", l.device)
	default:
		return err
	}
}

func (l *line) close() {
	if l.client != nil {
		l.client.Close()
	}
	if l.lock != nil {
		l.lock.Close()
	}
	l.client, l.lock = nil, nil
}
