package influx

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// refusal is any answer to a write but "stored".
type refusal struct {
	status     int
	message    string
	fromInflux bool // the answer is JSON, which a proxy's is not
	retryAfter time.Duration
}

func (r *refusal) Error() string {
	text := fmt.Sprintf("%d %s: %.300s", r.status, http.StatusText(r.status), r.message)
	switch {
	case r.status == http.StatusUnauthorized || r.status == http.StatusForbidden:
		return text + " (check influxdb.token)"
	case r.status == http.StatusNotFound:
		return text + " (create the bucket, or check influxdb.bucket, org and url)"
	case r.status < http.StatusInternalServerError && r.status != http.StatusTooManyRequests && !r.fromInflux:
		return text + " (check influxdb.url)"
	}
	return text
}

var (
	aboutPoints   = regexp.MustCompile(`(?i)type conflict|column type|unable to parse|line protocol|(beyond|outside)( of)?( the)? retention|dropped=\d`)
	aboutSettings = regexp.MustCompile(`(?i)\b(org|bucket|database|db\b|precision|authori|token)`)
	droppedCount  = regexp.MustCompile(`(?s)partial write.*dropped=(\d+)`)
)

// blamesData says whether the same lines would always be refused. The status
// alone cannot tell: a wrong org gets 400 too, and some versions answer a type
// conflict with 500.
func (r *refusal) blamesData() bool {
	switch r.status {
	case http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return true
	case http.StatusBadRequest:
		return aboutPoints.MatchString(r.message) || r.fromInflux && !aboutSettings.MatchString(r.message)
	case http.StatusInternalServerError:
		return aboutPoints.MatchString(r.message)
	}
	return false
}

// dropped is how many lines the server skipped, if it says that it stored the rest.
func (r *refusal) dropped() (count int) {
	if found := droppedCount.FindStringSubmatch(r.message); found != nil {
		count, _ = strconv.Atoi(found[1])
	}
	return count
}

// doer sends the client's requests and reads the refusals itself. The client
// would miss the errors of InfluxDB 1.8 and 3 and a Retry-After date, and take
// a login page at the end of a redirect for success.
type doer struct {
	transport http.RoundTripper
	secret    string
}

func (d doer) Do(request *http.Request) (*http.Response, error) {
	response, err := d.transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	isPage := response.StatusCode != http.StatusNoContent && strings.HasPrefix(response.Header.Get("Content-Type"), "text/html")
	if response.StatusCode/100 == 2 && !isPage {
		return response, nil
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20)) // the status says enough without it
	var parsed struct{ Message, Error string }
	r := &refusal{status: response.StatusCode, fromInflux: json.Unmarshal(body, &parsed) == nil, retryAfter: retryAfter(response.Header)}
	r.message = cmp.Or(parsed.Message, parsed.Error, strings.TrimSpace(string(body)))
	if isPage {
		r.message = "a web page"
	}
	if d.secret != "" {
		r.message = strings.ReplaceAll(r.message, d.secret, "...")
	}
	return nil, r
}

// retryAfter reads seconds or a date. A date counts from the server's clock, since ours may be weeks off.
func retryAfter(header http.Header) time.Duration {
	const longest = time.Hour
	if seconds, err := strconv.ParseUint(header.Get("Retry-After"), 10, 32); err == nil {
		return min(time.Duration(seconds)*time.Second, longest)
	}
	until, err := http.ParseTime(header.Get("Retry-After"))
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return min(until.Sub(now), longest)
}
