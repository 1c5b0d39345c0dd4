package integration_test

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// ssoSite is an identity provider's site: HTTPS at 127.0.0.1, and so cross-site to example.test.
type ssoSite struct {
	URL   string
	Trust string // the variable that makes Caddy trust its certificate

	t    *testing.T
	port int // of the provider, behind the TLS proxy
}

func newSSOSite(t *testing.T) *ssoSite {
	s := &ssoSite{t: t, port: testenv.FreePort(t)}
	front := httptest.NewTLSServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(&url.URL{Scheme: "http", Host: testenv.Addr(s.port)})
		r.SetXForwarded()
		r.Out.Host = r.In.Host
	}})
	t.Cleanup(front.Close)
	dir := s.write(map[string]string{"root.pem": ssoPEM(front.Certificate())})
	s.URL, s.Trust = front.URL, "SSL_CERT_FILE="+filepath.Join(dir, "root.pem")
	return s
}

func ssoPEM(c *x509.Certificate) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw}))
}

func (s *ssoSite) write(files map[string]string) (dir string) {
	dir = s.t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			s.t.Fatal(err)
		}
	}
	return dir
}

func (s *ssoSite) run(cmd *exec.Cmd) {
	process, err := testenv.StartProcess(cmd)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() {
		if process.Stop(os.Kill); s.t.Failed() {
			s.t.Logf("the provider printed\n%s", process.Output())
		}
	})
	err = process.Await(func() error {
		conn, err := net.Dial("tcp", testenv.Addr(s.port))
		if err != nil {
			return err
		}
		return conn.Close()
	})
	if err != nil {
		s.t.Fatal(err)
	}
}

// runOIDCProvider starts npm's oidc-provider, where any login is someone at example.com.
func (s *ssoSite) runOIDCProvider(redirectURI string) {
	module := harness.NodeModule(s.t, "oidc-provider")
	cmd := exec.Command(testenv.Tool(s.t, "node", "nodejs"), "--input-type=module", "--eval", fmt.Sprintf(`
import Provider from "oidc-provider";
const provider = new Provider(%q, {
  clients: [{client_id: "tenantgate", client_secret: "s3cret", redirect_uris: [%q]}],
  claims: {email: ["email", "email_verified"], profile: ["name", "groups"]},
  cookies: {keys: ["test"]},
  findAccount: (_, sub) => ({accountId: sub, claims: () => ({
    sub, email: sub + "@example.com", email_verified: true, name: "Zoë Lovelace", groups: ["staff", "engineering"],
  })}),
});
provider.proxy = true;
provider.listen(%d, "127.0.0.1");`, s.URL, redirectURI, s.port))
	cmd.Dir = filepath.Dir(filepath.Dir(module))
	s.run(cmd)
}

// runSimpleSAMLphp starts Debian's simplesamlphp with one user, grace, whose password is hopper.
func (s *ssoSite) runSimpleSAMLphp(entityID, acs string) {
	const www = "/usr/share/simplesamlphp/www"
	if _, err := os.Stat(www); err != nil {
		testenv.Missing(s.t, "simplesamlphp", "apt-get install simplesamlphp")
	}
	key, err := sso.GenerateKey(time.Now())
	if err != nil {
		s.t.Fatal(err)
	}
	dir := s.write(map[string]string{
		"key.pem": string(key.PEM()), "cert.pem": ssoPEM(key.Certificate),
		"config.php": fmt.Sprintf(`<?php $config = [
  'baseurlpath' => '%s/', 'certdir' => __DIR__, 'tempdir' => __DIR__, 'metadatadir' => __DIR__, 'secretsalt' => 'test-salt',
  'metadata.sources' => [['type' => 'flatfile', 'directory' => __DIR__]], 'session.phpsession.savepath' => __DIR__,
  'enable.saml20-idp' => true, 'module.enable' => ['exampleauth' => true, 'core' => true, 'saml' => true],
  'logging.handler' => 'errorlog', 'timezone' => 'UTC', 'auth.adminpassword' => 'unused',
];`, s.URL),
		"authsources.php": `<?php $config = ['users' => ['exampleauth:UserPass', 'grace:hopper' => [
  'uid' => ['grace'], 'mail' => ['grace@example.com'], 'displayName' => ['Grace Hopper'], 'groups' => ['admirals'],
]]];`,
		"saml20-idp-hosted.php": `<?php $metadata['urn:test:idp'] = ['host' => '__DEFAULT__', 'privatekey' => 'key.pem', 'certificate' => 'cert.pem', 'auth' => 'users'];`,
		"saml20-sp-remote.php":  fmt.Sprintf(`<?php $metadata['%s'] = ['AssertionConsumerService' => '%s'];`, entityID, acs),
	})
	cmd := exec.Command(testenv.Tool(s.t, "php", "php-cli"), "-S", testenv.Addr(s.port), "-t", www)
	cmd.Env = append(os.Environ(), "SIMPLESAMLPHP_CONFIG_DIR="+dir)
	s.run(cmd)
}
