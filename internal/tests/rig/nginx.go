package rig

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// Nginx starts a real nginx, with the given lines in its one server. It returns
// the server's address, and a function that reads its access log.
func Nginx(t testing.TB, server string) (addr string, accessLog func() string) {
	t.Helper()
	addr, dir := FreeAddress(t), t.TempDir()
	config := fmt.Sprintf("daemon off; master_process off; pid %s/pid; error_log stderr;\nevents {}\nhttp {\naccess_log %[1]s/access;\n", dir)
	for _, use := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += fmt.Sprintf("%s_temp_path %s;\n", use, dir)
	}
	startBroker(t, "nginx", addr, config+"server {\nlisten "+addr+";\n"+server+"\n}}\n")
	return addr, func() string {
		text, _ := os.ReadFile(filepath.Join(dir, "access")) // nginx made it before it listened
		return string(text)
	}
}
