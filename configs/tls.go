package configs

import (
	"crypto/tls"
	"crypto/x509"
)

// TLS is a client's trust and identity.
type TLS struct {
	CAFile   string `key:"ca_file" doc:"PEM certificates to trust in place of the system's."`
	CertFile string `key:"cert_file" doc:"A PEM client certificate."`
	KeyFile  string `key:"key_file" doc:"The client certificate's PEM key."`
}

// Client reads the files into a config for dialling.
func (t TLS) Client() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if t.CAFile != "" {
		authorities, err := readText(t.CAFile)
		if err != nil {
			return nil, badKey("ca_file", "%v", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, badKey("ca_file", "%s holds no PEM certificate; convert a DER one with openssl x509 -inform der", t.CAFile)
		}
	}
	if t.CertFile == "" && t.KeyFile == "" {
		return config, nil
	}
	if t.CertFile == "" || t.KeyFile == "" {
		return nil, badKey("", "a client certificate needs both cert_file and key_file")
	}
	certificate, err := readText(t.CertFile)
	if err != nil {
		return nil, badKey("cert_file", "%v", err)
	}
	key, err := readText(t.KeyFile)
	if err != nil {
		return nil, badKey("key_file", "%v", err)
	}
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		return nil, badKey("key_file", "%s and %s are not a PEM certificate and its unencrypted key: %v", t.CertFile, t.KeyFile, err)
	}
	config.Certificates = []tls.Certificate{pair}
	return config, nil
}

func (t *TLS) validate() error {
	_, err := t.Client()
	return err
}
