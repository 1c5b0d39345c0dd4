package mail

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	netmail "net/mail"
	"net/url"
	"strings"
	"unicode"
)

// Error codes in Postmark's answers that say nothing against the message itself.
const (
	postmarkBadToken    = 10
	postmarkMaintenance = 100
)

type postmarkSender struct {
	token  string
	base   string
	from   *netmail.Address
	client *http.Client
}

func newPostmark(token, base string, from *netmail.Address) (Sender, error) {
	token = strings.TrimSpace(token)
	if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }) {
		return nil, errors.New("mail postmark: the token must be one word of ASCII")
	}
	base = cmp.Or(strings.TrimSpace(base), "https://api.postmarkapp.com")
	if u, err := url.Parse(base); err != nil || !isWebURL(base) || u.User != nil || u.RawQuery != "" {
		return nil, errors.New("mail postmark: the URL must look like https://api.postmarkapp.com")
	}
	return &postmarkSender{
		token: token, from: from,
		base: strings.TrimSuffix(strings.TrimRight(base, "/"), "/email"),
		// A redirect would carry the token to another host.
		client: &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
	}, nil
}

func (s *postmarkSender) Send(ctx context.Context, m Message) error {
	body, err := json.Marshal(map[string]any{
		"From": s.from.String(), "To": m.To, "Subject": m.Subject, "TextBody": m.Text, "HtmlBody": m.HTML,
		"MessageStream": "outbound",
		// Tracking would route sign-in links through Postmark.
		"TrackLinks": "None", "TrackOpens": false,
	})
	if err != nil {
		return err
	}
	return s.call(ctx, http.MethodPost, "/email", body)
}

func (s *postmarkSender) Check(ctx context.Context) error {
	return s.call(ctx, http.MethodGet, "/server", nil)
}

func (s *postmarkSender) call(ctx context.Context, method, path string, body []byte) error {
	req, err := http.NewRequestWithContext(ctx, method, s.base+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("X-Postmark-Server-Token", s.token)
	req.Header.Set("Accept", "application/json")
	req.Header.Set("Content-Type", "application/json")
	resp, err := s.client.Do(req)
	if err != nil {
		return fmt.Errorf("postmark: %w", err)
	}
	defer resp.Body.Close() //nolint:errcheck // only read

	var answer struct {
		ErrorCode int
		Message   string
	}
	if err := json.NewDecoder(io.LimitReader(resp.Body, 64<<10)).Decode(&answer); err != nil {
		answer.Message = "the answer is not JSON"
	} else if resp.StatusCode == http.StatusOK && answer.ErrorCode == 0 {
		return nil
	}
	err = fmt.Errorf("postmark: status %d, code %d: %s", resp.StatusCode, answer.ErrorCode, redact(errors.New(answer.Message), s.token))
	final := resp.StatusCode == http.StatusUnprocessableEntity || resp.StatusCode == http.StatusRequestEntityTooLarge
	if final && answer.ErrorCode != postmarkBadToken && answer.ErrorCode != postmarkMaintenance {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return err
}
