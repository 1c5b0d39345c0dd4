package steps_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
	"github.com/pquerna/otp/totp"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/signin"
)

type (
	client   = gatewaytest.Client
	response = gatewaytest.Response
	body     = gatewaytest.Body
)

const email = "ada@example.com"

// world is a gateway on which ada is a member of acme.
type world struct {
	*gatewaytest.Env
	acme account.Account
	ada  account.User
}

func newWorld(t *testing.T, config gateway.Config) *world {
	t.Parallel()
	w := &world{Env: gatewaytest.New(t, config)}
	w.acme = w.Account("acme")
	w.ada = w.User(w.acme, email, "member")
	return w
}

func (w *world) setPolicy(p account.Policy) {
	w.acme = w.ChangeAccount(w.acme, func(a *account.Account) { a.Policy = p })
}

func (w *world) from(address string) *client {
	c := w.Client()
	c.Address = address
	return c
}

// ticket passes a first factor at no cost in hashing.
func (w *world) ticket() string {
	m, err := w.SignIn.MemberByID(w.T.Context(), w.acme.ID, w.ada.ID)
	w.Must(err)
	out, err := w.SignIn.Begin(w.T.Context(), signin.Client{}, signin.Factor{Method: account.MethodPassword, Members: []account.Member{m}, Defer: true})
	w.Must(err)
	return out.Ticket
}

func exchange(c *client, ticket string) *response {
	return c.Post("acme", "/auth/session-exchange", body{"pre_auth_token": ticket})
}

func (w *world) login(c *client) *response { return exchange(c, w.ticket()) }

// held begins a sign-in that must stop at a step, and returns its ticket.
func (w *world) held(c *client, status int, code string) string {
	w.T.Helper()
	return w.login(c).Want(status, code).Field("pre_auth_token")
}

// browse takes a browser from a first factor to wherever the steps lead.
func (w *world) browse(c *client) *response {
	c.SetCookie("acme", web.TicketCookie, w.ticket())
	return c.Browser().Get("acme", "/auth/login/continue?return_to=/reports/7")
}

func (w *world) code(secret string) string {
	code, err := totp.GenerateCode(secret, w.Now())
	w.Must(err)
	return code
}

// enroll gives ada an authenticator app, and waits for its next code.
func (w *world) enroll(ada *client) (secret string, recovery []string) {
	secret = ada.Post("acme", "/auth/totp/enroll", nil).Want(200).Field("secret")
	codes := ada.Post("acme", "/auth/totp/confirm", body{"code": w.code(secret)}).Want(200).Field("recovery_codes")
	w.Letter(email)
	w.Advance(30 * time.Second)
	return secret, strings.Fields(strings.Trim(codes, "[]"))
}

func (w *world) wantMail(n int) {
	w.T.Helper()
	if letters := w.Unread(email); len(letters) != n {
		w.T.Fatalf("got %d mails, want %d: %v", len(letters), n, letters)
	}
}

func (w *world) wantText(r *response, text string) *response {
	w.T.Helper()
	if !strings.Contains(r.Text, text) {
		w.T.Fatalf("%s lacks %q: %d %s", r.URL, text, r.Status, r.Text)
	}
	return r
}

func (w *world) wantApp(r *response, path string) {
	w.T.Helper()
	if r.Upstream == nil || r.URL.Path != path {
		w.T.Fatalf("ended at %s, want the app at %s: %d %s", r.URL, path, r.Status, r.Text)
	}
}

// submit posts a field to the page that a browser is on.
func submit(c *client, page *response, name, value string) *response {
	return c.Browser().Submit(page.URL.Host, page.URL.RequestURI(), url.Values{name: {value}})
}

// authenticator is a passkey in software.
type authenticator struct {
	w          *world
	key        *ecdsa.PrivateKey
	id, user   string
	counter    uint32
	unverified bool
	unstored   bool // a security key that must be told which credential to use
}

var encode = base64.RawURLEncoding.EncodeToString

func (w *world) newAuthenticator() *authenticator {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	w.Must(err)
	return &authenticator{w: w, key: key, id: rand.Text()}
}

func (a *authenticator) data(kind, host string, options *response, flags byte) (clientData, authData []byte) {
	clientData, err := json.Marshal(body{"type": kind, "challenge": options.Want(200).Field("publicKey.challenge"), "origin": strings.TrimSuffix(a.w.URL(host, "/"), "/")})
	a.w.Must(err)
	if flags |= 1; !a.unverified {
		flags |= 4
	}
	rp := sha256.Sum256([]byte("example.test"))
	a.counter++
	return clientData, binary.BigEndian.AppendUint32(append(rp[:], flags), a.counter)
}

func (a *authenticator) credential(answer body) body {
	return body{"id": encode([]byte(a.id)), "rawId": encode([]byte(a.id)), "type": "public-key", "response": answer}
}

func (a *authenticator) register(c *client, ticket string) *response {
	options := c.Post("acme", "/auth/passkeys/register/begin", body{"pre_auth_token": ticket})
	clientData, authData := a.data("webauthn.create", "acme", options, 0x40)
	a.user = options.Field("publicKey.user.id")
	point, err := a.key.PublicKey.Bytes()
	a.w.Must(err)
	key, err := webauthncbor.Marshal(map[int]any{1: 2, 3: -7, -1: 1, -2: point[1:33], -3: point[33:]})
	a.w.Must(err)
	authData = slices.Concat(authData, make([]byte, 17), []byte{byte(len(a.id))}, []byte(a.id), key)
	object, err := webauthncbor.Marshal(body{"fmt": "none", "attStmt": body{}, "authData": authData})
	a.w.Must(err)
	credential := a.credential(body{"clientDataJSON": encode(clientData), "attestationObject": encode(object)})
	if a.unstored {
		credential["clientExtensionResults"] = body{"credProps": body{"rk": false}}
	}
	return c.Post("acme", "/auth/passkeys/register/finish", body{"pre_auth_token": ticket, "credential": credential})
}

// sign answers a request as a page on a host would.
func (a *authenticator) sign(host string, options *response) body {
	clientData, authData := a.data("webauthn.get", host, options, 0)
	hash := sha256.Sum256(clientData)
	hash = sha256.Sum256(slices.Concat(authData, hash[:]))
	signature, err := ecdsa.SignASN1(rand.Reader, a.key, hash[:])
	a.w.Must(err)
	return a.credential(body{"clientDataJSON": encode(clientData), "authenticatorData": encode(authData), "signature": encode(signature), "userHandle": a.user})
}

func (a *authenticator) login(c *client, host string) *response {
	return c.Post(host, "/auth/passkeys/login/finish", body{"credential": a.sign(host, c.Post(host, "/auth/passkeys/login/begin", nil))})
}

func (a *authenticator) verify(c *client, ticket string) *response {
	options := c.Post("acme", "/auth/passkeys/verify/begin", body{"pre_auth_token": ticket})
	return c.Post("acme", "/auth/passkeys/verify/finish", body{"pre_auth_token": ticket, "credential": a.sign("acme", options)})
}
