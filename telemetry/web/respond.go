package web

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"
)

// route is a handler that returns its error, before it has written anything.
type route func(http.ResponseWriter, *http.Request) error

func (handle route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	err := handle(w, r)
	if err == nil {
		return
	}
	status := http.StatusInternalServerError
	if refusal, ok := errors.AsType[*refusal](err); ok {
		status = refusal.status
	}
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	w.Header().Del("Content-Disposition")
	_ = sendJSON(w, r, status, map[string]string{"error": err.Error()})
}

// refusal is an error with an HTTP status other than 500.
type refusal struct {
	status int
	reason string
}

func (r *refusal) Error() string { return r.reason }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

func sendJSON(w http.ResponseWriter, r *http.Request, status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	send(w, r, status, "application/json", append(body, '\n'))
	return nil
}

var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// send writes a whole answer. A client that has left needs no report.
func send(w http.ResponseWriter, r *http.Request, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Vary", "Accept-Encoding")
	// A compressor takes most of a megabyte, which a health probe should not cost.
	if len(body) < 2000 || !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		w.WriteHeader(status)
		_, _ = w.Write(body)
		return
	}
	w.Header().Set("Content-Encoding", "gzip")
	w.WriteHeader(status)
	compressor := compressors.Get().(*gzip.Writer)
	defer compressors.Put(compressor)
	compressor.Reset(w)
	_, _ = compressor.Write(body)
	_ = compressor.Close()
}

// longAnswer is an answer that may last for as long as its client keeps reading.
type longAnswer struct {
	w     http.ResponseWriter
	begun bool
}

func (a *longAnswer) Write(p []byte) (int, error) {
	a.begun = true
	control := http.NewResponseController(a.w)
	_ = control.SetWriteDeadline(time.Now().Add(patience))
	n, err := a.w.Write(p)
	if err != nil {
		return n, err
	}
	return n, control.Flush()
}

// end reports err in the only way left. Once the answer has begun that is to
// cut the connection, so that a part is never taken for the whole.
func (a *longAnswer) end(err error) error {
	if err != nil && a.begun {
		panic(http.ErrAbortHandler)
	}
	return err
}
