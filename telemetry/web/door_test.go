package web

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
)

func TestIdleConnectionsGiveWayAndAStreamDoesNot(t *testing.T) {
	for name, request := range map[string]string{
		"kept alive": "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n", "silent": "", "half a request": "GET /hea",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := newSite(t, "{}", true).listen()
			// Sooner than the server's own patience would end any of them.
			client := http.Client{Timeout: patience * 8 / 10, Transport: &http.Transport{DisableKeepAlives: true}}
			stream, err := client.Get(url + "/live?axis=feeder")
			if err != nil {
				t.Fatal(err)
			}
			defer stream.Body.Close()
			for range maxConnections + 20 {
				conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
				if err != nil {
					t.Fatal(err)
				}
				defer conn.Close()
				_, _ = io.WriteString(conn, request)
			}
			health, err := client.Get(url + "/healthz")
			if err != nil || health.Body.Close() != nil || health.StatusCode != http.StatusOK {
				t.Fatalf("the health check got %v, %v", health, err)
			}
			// Ten frames take a second, which is past the time when room was made.
			for lines, frames := bufio.NewScanner(stream.Body), 0; frames < 10; {
				if !lines.Scan() {
					t.Fatal("the stream was cut:", lines.Err())
				}
				frames += strings.Count(lines.Text(), "event: frame")
			}
		})
	}
}
