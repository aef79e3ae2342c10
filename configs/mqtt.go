package configs

// Broker is the built-in MQTT broker.
type Broker struct {
	Listen string `key:"listen" default:"127.0.0.1:1883" doc:"The address to listen on."`
}

// MQTT is the broker that twind publishes to.
type MQTT struct {
	URL          string `key:"url" default:"tcp://127.0.0.1:1883" doc:"The broker."`
	Username     string `key:"username" doc:"The user to log in as."`
	Password     Secret `key:"password" doc:"The user's password."`
	PasswordFile string `key:"password_file" doc:"A file that holds the password."`
	TLS          TLS    `key:"tls" doc:"Certificates for ssl:// and wss://."`
}
