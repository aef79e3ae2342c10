package configs

// TLS is a client's trust and identity.
type TLS struct {
	CAFile   string `key:"ca_file" doc:"PEM certificates to trust in place of the system's."`
	CertFile string `key:"cert_file" doc:"A PEM client certificate."`
	KeyFile  string `key:"key_file" doc:"The client certificate's PEM key."`
}
