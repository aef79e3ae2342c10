package configs

// HTTP is the listener for the page, the API and the metrics.
type HTTP struct {
	Listen string `key:"listen" default:"127.0.0.1:8080" doc:"The address to listen on."`
}
