package sso

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
)

// request is one call to a provider.
type request struct {
	url            string
	query          url.Values
	bearer         string
	user, password string // Basic authentication
	body           []byte // JSON; makes it a POST
}

// statusError is an answer other than 200.
type statusError int

func (s statusError) Error() string { return fmt.Sprintf("status %d", int(s)) }

// isOutage tells a provider's own trouble from its verdict on a request.
func isOutage(status int) bool {
	return status < 400 || status >= 500 || status == http.StatusTooManyRequests
}

// fetch returns the body of a 200 answer. Its errors quote neither query nor body, which may hold tokens.
func (r request) fetch(ctx context.Context, client *http.Client, accept string) ([]byte, error) {
	body, err := r.send(ctx, client, accept)
	if err != nil {
		if urlErr, ok := errors.AsType[*url.Error](err); ok {
			err = urlErr.Err
		}
		return nil, r.blame(err)
	}
	return body, nil
}

func (r request) blame(err error) error {
	endpoint, _, _ := strings.Cut(r.url, "?")
	return fmt.Errorf("%s: %w", endpoint, err)
}

func (r request) send(ctx context.Context, client *http.Client, accept string) ([]byte, error) {
	method := http.MethodGet
	if r.body != nil {
		method = http.MethodPost
	}
	req, err := http.NewRequestWithContext(ctx, method, r.url, bytes.NewReader(r.body))
	if err != nil {
		return nil, err
	}
	if r.query != nil {
		query := req.URL.Query()
		for name, values := range r.query {
			query[name] = values
		}
		req.URL.RawQuery = query.Encode()
	}
	req.Header.Set("Accept", accept)
	req.Header.Set("User-Agent", "tenantgate")
	if r.body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if r.bearer != "" {
		req.Header.Set("Authorization", "Bearer "+r.bearer)
	}
	if r.user != "" {
		req.SetBasicAuth(r.user, r.password)
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer func() { _ = resp.Body.Close() }()
	if resp.StatusCode != http.StatusOK {
		return nil, statusError(resp.StatusCode)
	}
	body, err := io.ReadAll(resp.Body)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, errors.New("the answer is larger than 1 MiB")
	}
	return body, err
}

func (r request) decode(ctx context.Context, client *http.Client, into any) error {
	body, err := r.fetch(ctx, client, "application/json")
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, into); err != nil {
		return r.blame(fmt.Errorf("the answer is not the JSON expected: %w", err))
	}
	return nil
}

// ask is decode for a question about a token, where a 4xx answer means that the token is no good.
func (r request) ask(ctx context.Context, client *http.Client, into any) error {
	err := r.decode(ctx, client, into)
	if err == nil {
		return nil
	}
	if status, ok := errors.AsType[statusError](err); ok && !isOutage(int(status)) {
		return invalid(err, "The identity provider does not accept this token, or did not issue it to this application.")
	}
	return unavailable(err)
}

func isInvalid(err error) bool { return fault.Is(err, fault.InvalidIdentity) }
