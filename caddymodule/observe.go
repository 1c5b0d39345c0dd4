package caddymodule

import (
	"context"
	"net/http"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
	"go.uber.org/zap"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
)

// startSpan returns nil unless Caddy's tracing directive is recording the request. The span stays
// out of the request's context, since it ends before the upstream's begins.
func startSpan(ctx context.Context) trace.Span {
	parent := trace.SpanFromContext(ctx)
	if !parent.IsRecording() {
		return nil
	}
	// Caddy installs no global provider.
	_, span := parent.TracerProvider().Tracer("tenantgate").Start(ctx, "tenantgate.route")
	return span
}

func endSpan(span trace.Span, x *gateway.Exchange) {
	span.SetAttributes(attribute.String("tenantgate.request_id", x.RequestID))
	if x.Outcome != "" {
		span.SetName("tenantgate.gate")
		span.SetAttributes(attribute.String("tenantgate.outcome", x.Outcome))
	} else if x.R.Pattern != "" {
		span.SetAttributes(attribute.String("tenantgate.route", x.R.Pattern))
	}
	if x.Refused() && web.Status(fault.Code(x.Outcome)) >= http.StatusInternalServerError {
		span.SetStatus(codes.Error, x.Outcome)
	}
	if p := x.Known(); p != nil {
		span.SetAttributes(attribute.String("user.id", p.UserID), attribute.String("tenantgate.account.id", p.AccountID))
	}
	span.End()
}

// hasAccessLog reports whether the server that is being provisioned may log requests.
func hasAccessLog(ctx caddy.Context) bool {
	server, ok := ctx.Value(caddyhttp.ServerCtxKey).(*caddyhttp.Server)
	return !ok || server.Logs != nil
}

// annotateLog names the request and its user in the access log.
func annotateLog(ctx context.Context, x *gateway.Exchange, passed bool) {
	fields, ok := ctx.Value(caddyhttp.ExtraLogFieldsCtxKey).(*caddyhttp.ExtraLogFields)
	if !ok {
		return
	}
	fields.Set(zap.String("request_id", x.RequestID))
	p := x.Known()
	if p == nil {
		return
	}
	fields.Set(zap.String("account_id", p.AccountID))
	// Caddy's user_id is this placeholder. A request that goes on has it only if its user was admitted.
	if !passed {
		ctx.Value(caddy.ReplacerCtxKey).(*caddy.Replacer).Set("http.auth.user.id", p.UserID)
	}
}
