package rig

import (
	"bytes"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"testing"
)

// MailPassword is that of the mail server's one user, twind.
const MailPassword = "s3cret-pass"

// MailServer is aiosmtpd, as .ci/mail/server.py sets it up.
type MailServer struct {
	*BrokerProcess
	CA    string // the file of its certificate's authority
	inbox string
}

// Mail is one that the server took, decoded.
type Mail struct {
	To      []string
	Headers map[string]string
	Text    string
}

// Aiosmtpd starts a mail server. Its mode is starttls, smtps or plain.
func Aiosmtpd(t testing.TB, mode string) *MailServer {
	t.Helper()
	dir, certs, addr := t.TempDir(), Certs(t), FreeAddress(t)
	_, port, _ := net.SplitHostPort(addr)
	m := &MailServer{CA: certs.CA, inbox: filepath.Join(dir, "inbox")}
	m.BrokerProcess = &BrokerProcess{Addr: addr, t: t, logFile: filepath.Join(dir, "log"), command: []string{
		Tool(t, "/usr/bin/python3"), filepath.Join(Root(t), ".ci/mail/server.py"), port, mode, m.inbox, certs.ServerCert, certs.ServerKey}}
	t.Cleanup(m.Kill)
	m.Start()
	return m
}

// Inbox is all the mail so far.
func (m *MailServer) Inbox() (all []Mail) {
	text, _ := os.ReadFile(m.inbox) // there is none before the first mail
	for line := range bytes.Lines(text) {
		var mail Mail
		if json.Unmarshal(line, &mail) == nil { // the last line may be half written
			all = append(all, mail)
		}
	}
	return all
}
