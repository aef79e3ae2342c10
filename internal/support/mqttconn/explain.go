package mqttconn

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"syscall"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

func closedByBroker(err error) bool {
	return errors.Is(err, errClosed) || errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET)
}

// explain words a failure with its mend, and the same way each time it recurs.
func explain(err error) string {
	var untrusted *tls.CertificateVerificationError
	var network *net.OpError
	switch {
	case errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword), errors.Is(err, packets.ErrorRefusedNotAuthorised):
		return "the broker refused the login; check mqtt.username, mqtt.password and mqtt.tls"
	case errors.As(err, &untrusted):
		return untrusted.Error() + "; check mqtt.tls.ca_file, the host's name and this machine's clock"
	case errors.Is(err, packets.ErrorNetworkError) && closedByBroker(err):
		return "the broker hung up before the login; check the URL's scheme and port, and whether it wants a client certificate"
	case closedByBroker(err):
		return errClosed.Error()
	case errors.As(err, &network):
		return network.Err.Error() // without the local port, which differs each time
	}
	return err.Error()
}
