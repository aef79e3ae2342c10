//go:build !linux

package mqttconn

import (
	"io"
	"net"
)

func readerOf(conn net.Conn) io.Reader { return conn }
