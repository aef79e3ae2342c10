package configs

// InfluxDB is the database that samples and events are written to.
type InfluxDB struct {
	URL       string `key:"url" default:"http://127.0.0.1:8086" doc:"The server."`
	Org       string `key:"org" default:"twind" doc:"The organisation. InfluxDB 1.8 and 3 ignore it."`
	Bucket    string `key:"bucket" default:"twind" doc:"The bucket or database."`
	Token     Secret `key:"token" doc:"The API token; user:password for InfluxDB 1.8."`
	TokenFile string `key:"token_file" doc:"A file that holds the token."`
	TLS       TLS    `key:"tls" doc:"Certificates for https://."`
}
