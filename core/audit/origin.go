package audit

import "context"

// Origin says where a request came from. The CLI has none.
type Origin struct {
	Address   string // the client's IP address, without brackets or port
	UserAgent string
	RequestID string
}

type originKey struct{}

// WithOrigin returns a context whose events, sessions and rate limits belong to origin.
func WithOrigin(ctx context.Context, origin Origin) context.Context {
	return context.WithValue(ctx, originKey{}, origin)
}

// OriginOf returns what [WithOrigin] stored.
func OriginOf(ctx context.Context) Origin {
	origin, _ := ctx.Value(originKey{}).(Origin)
	return origin
}
