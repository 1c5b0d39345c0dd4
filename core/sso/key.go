package sso

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"time"
)

// Key is our SAML key: it signs requests and decrypts assertions. Providers pin its certificate,
// so it must be stored and be the same on every node.
type Key struct {
	Private     *rsa.PrivateKey
	Certificate *x509.Certificate
}

// GenerateKey returns a new key, with a self-signed certificate that lasts twenty years.
func GenerateKey(now time.Time) (*Key, error) {
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, fmt.Errorf("generating a SAML key: %w", err)
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "tenantgate"},
		NotBefore: now.Add(-time.Hour),
		NotAfter:  now.AddDate(20, 0, 0),
		KeyUsage:  x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &private.PublicKey, private)
	if err != nil {
		return nil, fmt.Errorf("making a SAML certificate: %w", err)
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, fmt.Errorf("reading the new SAML certificate: %w", err)
	}
	return &Key{Private: private, Certificate: certificate}, nil
}

// PEM returns the private key and the certificate, for [ParseKey]. Seal it before storing it.
func (k *Key) PEM() []byte {
	private := pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(k.Private)})
	return append(private, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: k.Certificate.Raw})...)
}

// ParseKey reads an RSA private key and its certificate from one PEM text.
func ParseKey(text []byte) (*Key, error) {
	pair, err := tls.X509KeyPair(text, text)
	if err != nil {
		return nil, fmt.Errorf("reading the SAML key: %w", err)
	}
	private, ok := pair.PrivateKey.(*rsa.PrivateKey)
	if !ok {
		return nil, errors.New("the SAML key is not an RSA key")
	}
	return &Key{Private: private, Certificate: pair.Leaf}, nil
}
