package configs

import (
	"fmt"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
)

func TestTLSFilesAreCheckedAtLoad(t *testing.T) {
	certs := rig.Certs(t)
	with := func(files TLS) string {
		return minimal + fmt.Sprintf("influxdb: {url: 'https://db', tls: {ca_file: '%s', cert_file: '%s', key_file: '%s'}}", files.CAFile, files.CertFile, files.KeyFile)
	}
	client, err := parsed(t, "twind.yaml", with(TLS{certs.CA, certs.ClientCert, certs.ClientKey})).InfluxDB.TLS.Client()
	if err != nil || client.RootCAs == nil || client.Certificates[0].Leaf.Subject.CommonName != "client" {
		t.Errorf("got %+v, %v", client, err)
	}
	for files, want := range map[TLS]string{
		{CAFile: "absent.pem"}:                                 "influxdb.tls.ca_file: absent.pem: no such file",
		{CAFile: certs.ClientKey}:                              "holds no PEM certificate",
		{CertFile: certs.ClientCert}:                           "influxdb.tls: a client certificate needs both",
		{CertFile: certs.ClientCert, KeyFile: certs.ServerKey}: "are not a PEM certificate and its unencrypted key",
	} {
		wantRefusal(t, "twind.yaml", with(files), want)
	}
	wantRefusal(t, "twind.yaml", minimal+"influxdb: {tls: {ca_file: '"+certs.CA+"'}}", "must start with https://")
}
