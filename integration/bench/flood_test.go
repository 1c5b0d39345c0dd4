package bench

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

// floodProvider is never contacted: the flood follows no redirect.
const floodProvider = "oauth github {\nclient_id bench\nclient_secret bench\n}"

// Of eight requests, one has a forged token, one an unknown key, and one begins a sign-in that it
// never ends. The rest name unknown subdomains.
const floodScript = `
	local forged, n = %q, 0
	function init() math.randomseed(os.time()) end
	function request()
		n = n + 1
		local noise = string.format("%%08d%%08d", math.random(99999999), n)
		local line, host, token = "GET /reports", "tenant-1.example.test", noise
		if n %% 8 == 0 then token = forged:sub(1, -33) .. noise .. forged:sub(-16)
		elseif n %% 8 == 1 then token = "tgk_" .. noise .. string.rep("a", 27)
		elseif n %% 8 == 2 then line, host = "GET /oauth/github/authorize", "example.test"
		else host = "x" .. noise .. ".example.test" end
		return line .. " HTTP/1.1\r\nHost: " .. host .. "\r\nAuthorization: Bearer " .. token .. "\r\n\r\n"
	end`

// flood sees what junk leaves in a node's memory and store, and what it displaces.
func flood(b *testing.B, env *harness.Env, inUse []seeded) {
	junk := &setup{name: "flood", port: env.Port, refusals: true, script: luaScript(b, fmt.Sprintf(floodScript, inUse[0].token))}
	visitAll(b, env, inUse) // so that nothing is stale from the logouts
	heaps, sent, began := []float64{liveHeap(b, env.Node) / mib}, 0.0, time.Now()
	for range 3 {
		requests, _ := junk.load(b, 8**roundTime)
		heaps, sent = append(heaps, liveHeap(b, env.Node)/mib), sent+requests
	}
	const signInsPerMinute = 300
	ceiling, left := signInsPerMinute*math.Ceil(time.Since(began).Minutes())+1, countRows(b, env, "transient") // and the counter

	tokens, hosts := metric(b, env.Node, tokenLoads), metric(b, env.Node, hostLoads)
	visitAll(b, env, inUse)
	tokens, hosts = metric(b, env.Node, tokenLoads)-tokens, metric(b, env.Node, hostLoads)-hosts
	goal(tokens+hosts == 0 && heaps[3] < heaps[2]+2, "a flood of %.0f requests: live heap %.0f MiB, by thirds; %.0f of %d tokens and %.0f of %d hosts evicted",
		sent, heaps, tokens, len(inUse), hosts, *stored/100)

	must(b, openStore(b, env, func() time.Time { return time.Now().Add(federation.FlowTTL) }).Sweep(b.Context()))
	swept := countRows(b, env, "transient")
	goal(1 < left && left <= ceiling && swept == 0, "its %.0f abandoned sign-ins left %.0f rows, and %.0f after a sweep with the clock %s on",
		sent/8, left, swept, federation.FlowTTL)
}
