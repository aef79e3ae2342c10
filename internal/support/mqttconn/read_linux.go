package mqttconn

import (
	"io"
	"net"
	"syscall"
	"unsafe"
)

// readerOf reads a plain TCP connection with raw system calls. An ordinary call
// wakes the runtime's monitor thread in case it blocks, which this one cannot.
// With a message for each read, that waking would add a third to the daemon's CPU.
func readerOf(conn net.Conn) io.Reader {
	if tcp, ok := conn.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			return rawReader{raw}
		}
	}
	return conn
}

type rawReader struct{ conn syscall.RawConn }

func (r rawReader) Read(p []byte) (int, error) {
	var n uintptr
	var errno syscall.Errno
	err := r.conn.Read(func(fd uintptr) (done bool) {
		n, _, errno = syscall.RawSyscall(syscall.SYS_READ, fd, uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)))
		return errno != syscall.EAGAIN
	})
	switch {
	case err != nil:
		return 0, err
	case errno != 0:
		return 0, errno
	case n == 0:
		return 0, io.EOF
	}
	return int(n), nil
}
