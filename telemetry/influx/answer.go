package influx

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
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
	case r.status == http.StatusRequestEntityTooLarge:
		return text + " (raise the limit on a request's size, in the server or its proxy)"
	case r.status < http.StatusInternalServerError && r.status != http.StatusTooManyRequests && !r.fromInflux:
		return text + " (check influxdb.url)"
	}
	return text
}

var (
	aboutPoints = regexp.MustCompile(`(?i)type conflict|column type|unable to parse ('|points)|line protocol|(beyond|outside)( of)?( the)? retention`)
	// The server words these as faults of the points, but takes the same points once it is mended.
	aboutServer  = regexp.MustCompile(`would exceed (number|limit|the field)|max-[a-z-]+ limit exceeded|pending deletion|soft-deleted`)
	droppedCount = regexp.MustCompile(`(?s)partial write.*dropped=(\d+)`)
)

// blamesPoints says whether the answer names a fault that the same lines will
// always have. The status cannot tell: InfluxDB 3 answers 400 for a full disk
// too, and some versions answer a type conflict with 500.
func (r *refusal) blamesPoints() bool {
	return (r.suspectsPoints() || r.has(http.StatusInternalServerError)) && aboutPoints.MatchString(r.message)
}

// suspectsPoints says whether a bad line could be the cause.
func (r *refusal) suspectsPoints() bool {
	return r.has(http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity) && !aboutServer.MatchString(r.message)
}

// has is false for a nil refusal, which stands for no answer at all.
func (r *refusal) has(statuses ...int) bool { return r != nil && slices.Contains(statuses, r.status) }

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
	var parsed struct {
		Message, Error string
		Data           json.RawMessage
	}
	r := &refusal{status: response.StatusCode, fromInflux: json.Unmarshal(body, &parsed) == nil, retryAfter: retryAfter(response.Header)}
	r.message = cmp.Or(parsed.Message, parsed.Error, strings.TrimSpace(string(body))) + causes(parsed.Data)
	if isPage {
		r.message = "a web page"
	}
	if d.secret != "" {
		r.message = strings.ReplaceAll(r.message, d.secret, "...")
	}
	return nil, r
}

// causes lists why InfluxDB 3 refused a line, or each of a list of lines.
func causes(data json.RawMessage) (text string) {
	var refused []struct {
		Cause string `json:"error_message"`
	}
	if json.Unmarshal(data, &refused) != nil {
		_ = json.Unmarshal(fmt.Appendf(nil, "[%s]", data), &refused) // or else it names none
	}
	for _, line := range slices.Compact(refused) {
		text += "; " + line.Cause
	}
	return text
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
