package bench

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

const hs256Secret = "0123456789abcdef0123456789abcdef"

// floorHeaders is the least that any gate does: it takes the credential off, and sets the headers that we do.
const floorHeaders = ` {
	header_up -Authorization
	header_up X-Auth-User-Id 3f2c8c1e-7a54-4d0b-9c55-0b6f0c1d2e3f
	header_up X-Auth-User-Email ada@example.com
	header_up X-Auth-User-Name Ada
	header_up X-Auth-User-Role manager
	header_up X-Auth-User-Permissions user.*,audit.read
	header_up X-Auth-Account-Id 9d1b7a40-52c3-4e8f-a1b2-c3d4e5f60718
	header_up X-Auth-Account-Slug acme
	header_up X-Auth-Account-Code AA0001
	header_up X-Auth-Account-Organization ""
	header_up X-Request-Id 0123456789abcdef0123456789abcdef
	header_down X-Request-Id 0123456789abcdef0123456789abcdef
}`

// BenchmarkPeers compares the gate with the alternatives. They are sites of the same process as
// the gate on SQLite, so that all share one heap and one pace of garbage collection. The gate on
// Postgres has a floor in its own process.
func BenchmarkPeers(b *testing.B) {
	proxy, _ := startNginx(b)
	peer := startOAuth2Proxy(b)
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(b, err)
	public, err := x509.MarshalPKIXPublicKey(&key.PublicKey)
	must(b, err)

	var sites string
	site := func(name, body string) *setup {
		s := &setup{name: name, port: testenv.FreePort(b)}
		sites += fmt.Sprintf("http://example.test:%[1]d, http://*.example.test:%[1]d {\n%s\n}\n", s.port, body)
		return s
	}
	bare, floor := site("bare Caddy", proxy), site("the floor", proxy+floorHeaders)
	hs256 := site("verifying HS256", "verify_jwt HS256 "+hs256Secret+"\n"+proxy)
	es256 := site("verifying ES256", "verify_jwt ES256 `"+string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public}))+"`\n"+proxy)
	byCookie, byBearer := site("oauth2-proxy, cookie", peer.forwardAuth+"\n"+proxy), site("oauth2-proxy, bearer", peer.forwardAuth+"\n"+proxy)

	env, ada := startWithUser(b, proxy, harness.Options{Sites: sites})
	ours := credentials("tenantgate, SQLite", env, ada)
	sites = ""
	secondFloor := site("the floor, beside Postgres", proxy+floorHeaders)
	shared, ada2 := startWithUser(b, proxy, harness.Options{Store: harness.PostgresRedis(b), Sites: sites})
	secondFloor.node = shared.Node
	ours = append(ours, credentials("tenantgate, Postgres + Redis", shared, ada2)...)

	claims := jwt.MapClaims{}
	_, _, err = jwt.NewParser().ParseUnverified(ada.Session.AccessToken, claims)
	must(b, err)
	sign := func(method jwt.SigningMethod, key any) string {
		token, err := jwt.NewWithClaims(method, claims).SignedString(key)
		must(b, err)
		return "Authorization: Bearer " + token
	}
	bare.credential, floor.credential, secondFloor.credential = ours[0].credential, ours[0].credential, ours[0].credential
	hs256.credential, es256.credential = sign(jwt.SigningMethodHS256, []byte(hs256Secret)), sign(jwt.SigningMethodES256, key)
	byCookie.credential, byBearer.credential, byCookie.peer, byBearer.peer = peer.cookie, peer.bearer, peer.pid, peer.pid

	all := slices.Concat([]*setup{bare, floor, secondFloor}, ours, []*setup{hs256, es256, byCookie, byBearer})
	for _, s := range all {
		if s.node == nil {
			s.node = env.Node
		}
		s.verify(b, s != bare && s != floor && s != secondFloor)
	}
	// Each floor runs amid its process's gates, since the closest comparison needs the nearest neighbours.
	interleave(b, *peerRounds, (*setup).measureBriefly,
		bare, hs256, ours[0], floor, ours[1], ours[2], ours[3], secondFloor, ours[4], ours[5], byCookie, byBearer, es256)

	printTable(bare, all...)
	best := slices.MaxFunc([]*setup{byCookie, byBearer}, func(a, b *setup) int { return int(median(a.perSecond) - median(b.perSecond)) })
	for _, s := range ours {
		atLeast(0.95, s, map[*harness.Node]*setup{env.Node: floor, shared.Node: secondFloor}[s.node])
		atLeast(1, s, hs256)
		atLeast(2, s, best)
	}
	fmt.Printf("The two floors, which differ only in their process: %s\n", spread(ratios(secondFloor.perSecond, floor.perSecond)))
	if *chartFile != "" {
		drawChart(b, *chartFile, bare, slices.DeleteFunc(all, func(s *setup) bool { return s == secondFloor })...)
	}

	// What was measured could also be revoked.
	ada.Post("acme", "/auth/logout", nil).WantStatus(200)
	ada.Get("acme", "/reports").WantStatus(401)
}

// measureBriefly notes a round of 0.3 s. A shared machine changes its pace within seconds, so a
// long round differs from its neighbour as much as a short one, and there can be more of these.
func (s *setup) measureBriefly(b *testing.B) {
	s.measure(b, func() (float64, float64) {
		answered, perSecond := s.loadDuring(b, func() { time.Sleep(250 * time.Millisecond) })
		// Those still under way count too, or the slowest set-ups would lose the most.
		return answered + connections, perSecond * (answered + connections) / answered
	})
}

// credentials returns the gate's set-ups for a bearer token, the access cookie and an API key.
func credentials(name string, env *harness.Env, user *harness.Client) (setups []*setup) {
	cookies := "Cookie: tg_access=" + user.Cookie("acme", "tg_access")
	for _, kind := range [][2]string{
		{"bearer", "Authorization: Bearer " + user.Session.AccessToken},
		{"cookie", cookies},
		{"API key", "Authorization: Bearer " + user.Post("acme", "/auth/api-keys", nil).WantStatus(201).Field("key")},
	} {
		setups = append(setups, &setup{name: name + ", " + kind[0], node: env.Node, port: env.Port, credential: kind[1]})
	}
	return setups
}
