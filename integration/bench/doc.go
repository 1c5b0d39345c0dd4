// Package bench measures the real binary beside its peers, with nginx as the upstream and wrk as
// the load. It has only benchmarks, so `go test ./...` runs none of it. On a quiet Linux machine:
//
//	go test ./integration/bench -run '^$' -bench . -benchtime 1x -timeout 2h -v
//
// docs/performance.md has the method and the figures.
package bench
