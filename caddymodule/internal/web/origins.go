package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
)

// Origins are the browser apps on other origins that may call us and the apps behind us.
type Origins struct {
	allowed    []string
	protection *http.CrossOriginProtection
}

// NewOrigins checks origins such as https://app.example.com.
func NewOrigins(texts []string) (*Origins, error) {
	o := &Origins{protection: http.NewCrossOriginProtection()}
	for _, text := range texts {
		u, err := ParseOrigin(text)
		if err != nil {
			return nil, err
		}
		if err := o.protection.AddTrustedOrigin(u.String()); err != nil {
			return nil, err
		}
		o.allowed = append(o.allowed, u.String())
	}
	return o, nil
}

// ParseOrigin reads a scheme, a host and an optional port, and spells them as a browser does.
func ParseOrigin(text string) (url.URL, error) {
	if strings.Contains(text, "@") { // not quoted, since it may hold a password
		return url.URL{}, errors.New("the address must not hold a user name or password")
	}
	u, err := url.Parse(strings.ToLower(strings.TrimSpace(text)))
	if err != nil || u.Scheme == "" || u.Hostname() == "" || strings.Contains(u.Host, "*") ||
		strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || u.Fragment != "" {
		return url.URL{}, fmt.Errorf("%q is not a scheme and a host, such as https://app.example.com", text)
	}
	standardPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return url.URL{Scheme: u.Scheme, Host: strings.TrimSuffix(u.Host, standardPort)}, nil
}

// OriginOf returns the origin of a Host header, with the scheme that the browser is using.
func (v *Visit) OriginOf(host string) (url.URL, error) {
	if v.Secure() {
		return ParseOrigin("https://" + host)
	}
	return ParseOrigin("http://" + host)
}

var errCrossOrigin = fault.New(fault.CSRFFailed, "A request from another origin cannot use this site's cookies.")

// Check refuses a write or a WebSocket from an origin that is neither the request's own nor allowed.
func (o *Origins) Check(r *http.Request) error {
	if IsWebSocket(r) { // a GET, but one that the same-origin policy does not guard
		r = &http.Request{Method: http.MethodPost, Host: r.Host, URL: r.URL, Header: r.Header}
	}
	if IsWrite(r) && o.protection.Check(r) != nil {
		return errCrossOrigin
	}
	return nil
}

// Share lets an allowed origin read the response to a request.
func (o *Origins) Share(response http.Header, r *http.Request) (allowed bool) {
	if len(o.allowed) == 0 {
		return false
	}
	if !slices.Contains(response["Vary"], "Origin") {
		response.Add("Vary", "Origin")
	}
	origin := r.Header.Get("Origin")
	if !slices.Contains(o.allowed, origin) {
		return false
	}
	response.Set("Access-Control-Allow-Origin", origin)
	response.Set("Access-Control-Allow-Credentials", "true")
	if response.Get("Access-Control-Expose-Headers") == "" {
		response.Set("Access-Control-Expose-Headers", "Retry-After, "+RequestIDHeader)
	}
	return true
}

// Preflight answers a request if it is an allowed origin's preflight, which never has credentials.
func (o *Origins) Preflight(w http.ResponseWriter, r *http.Request) (answered bool) {
	if r.Method != http.MethodOptions {
		return false
	}
	method := r.Header.Get("Access-Control-Request-Method")
	if method == "" || !o.Share(w.Header(), r) {
		return false
	}
	w.Header().Add("Vary", "Access-Control-Request-Method, Access-Control-Request-Headers")
	w.Header().Set("Access-Control-Allow-Methods", method)
	w.Header()["Access-Control-Allow-Headers"] = r.Header["Access-Control-Request-Headers"]
	w.Header().Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
	return true
}
