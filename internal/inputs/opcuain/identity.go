package opcuain

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/twind/twind/internal/support/owner"
)

// Identity is twind's own certificate. It is kept, so that a server has to be told to trust it only once.
type Identity struct {
	dir, node string
	mu        sync.Mutex
}

// NewIdentity names the identity of a node. It is made in the state folder when a server first needs it.
func NewIdentity(stateDir, node string) *Identity {
	return &Identity{dir: stateDir, node: node}
}

func (i *Identity) name() string { return "twind@" + i.node }

// certificatePath is the certificate alone, in the form that PLCs import.
func (i *Identity) certificatePath() string { return filepath.Join(i.dir, "opcua-client.der") }

func (i *Identity) load() (certificate []byte, key *rsa.PrivateKey, err error) {
	i.mu.Lock()
	defer i.mu.Unlock()
	path := filepath.Join(i.dir, "opcua-client.pem")
	both, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		both, err = i.create(path)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("twind's certificate: %w", err)
	}
	pair, err := tls.X509KeyPair(both, both)
	key, isRSA := pair.PrivateKey.(*rsa.PrivateKey)
	if err != nil || !isRSA {
		return nil, nil, fmt.Errorf("%s is not a certificate and its RSA key; restore it, or remove it to get a new one", path)
	}
	certificate = pair.Certificate[0]
	if exported, _ := os.ReadFile(i.certificatePath()); !bytes.Equal(exported, certificate) {
		err = i.write(i.certificatePath(), certificate, 0o644)
	}
	return certificate, key, err
}

func (i *Identity) create(path string) ([]byte, error) {
	if err := os.MkdirAll(i.dir, 0o750); err != nil {
		return nil, err
	}
	const keyBits = 2048 // the size that every policy takes
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: i.name(), Organization: []string{"twind"}},
		URIs:    []*url.URL{{Scheme: "urn", Opaque: "twind:" + url.PathEscape(i.node)}},
		// Neither a Pi's clock nor a PLC's can be relied on, and nobody renews it.
		NotBefore: time.Date(1990, 1, 1, 0, 0, 0, 0, time.UTC), NotAfter: time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment |
			x509.KeyUsageDataEncipherment | x509.KeyUsageCertSign,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	if host, err := os.Hostname(); err == nil {
		template.DNSNames = []string{host}
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return nil, err
	}
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})...)
	return both, i.write(path, both, 0o600)
}

// write leaves a whole file or none, even in a power cut.
func (i *Identity) write(path string, content []byte, mode fs.FileMode) error {
	file, err := os.CreateTemp(i.dir, "opcua-*.new")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(content)
	if err := errors.Join(err, file.Chmod(mode), file.Sync(), file.Close(), owner.Match(i.dir, file.Name())); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
