package web

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// queryOf refuses a misspelt parameter, which would otherwise filter nothing in silence.
func queryOf(r *http.Request, known ...string) (url.Values, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "reading the query: %v", err)
	}
	for name := range query {
		if !slices.Contains(known, name) {
			return nil, refuse(http.StatusBadRequest, "no parameter %.80q; use %s", name, strings.Join(known, ", "))
		}
	}
	return query, nil
}

func wholeNumber(query url.Values, name string, fallback, most int) (int, error) {
	if query.Get(name) == "" {
		return fallback, nil
	}
	n, err := strconv.Atoi(query.Get(name))
	if err != nil || n < 1 || n > most {
		return 0, refuse(http.StatusBadRequest, "%s: %.80q is not a whole number from 1 to %d", name, query.Get(name), most)
	}
	return n, nil
}
