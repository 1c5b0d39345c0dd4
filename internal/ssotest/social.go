package ssotest

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

func (s *OAuth) pointAtOAuth(authorize, token string) {
	s.mux.HandleFunc("GET "+authorize, s.serveAuthorize)
	s.mux.HandleFunc("POST "+token, s.serveToken)
	s.config.AuthURL, s.config.TokenURL, s.config.APIURL = s.URL+authorize, s.URL+token, s.URL
}

func (s *OAuth) asGitHub() {
	s.pointAtOAuth("/login/oauth/authorize", "/login/oauth/access_token")
	s.answerToken = answerTokenAsGitHub
	user := func(u User) map[string]any {
		profile := map[string]any{"id": u.Subject, "login": "octocat", "name": u.Name, "email": nil}
		if id, err := strconv.ParseInt(u.Subject, 10, 64); err == nil {
			profile["id"] = id
		}
		return override(profile, u)
	}
	for _, api := range []string{"", "/api/v3"} { // the second is an Enterprise Server's
		s.serveProfile("GET "+api+"/user", func(_ *http.Request, g grant) (int, any) { return http.StatusOK, user(g.user) })
		s.serveProfile("GET "+api+"/user/emails", func(_ *http.Request, g grant) (int, any) {
			if !g.hasScope("user:email") {
				return http.StatusNotFound, map[string]any{"message": "Not Found"}
			}
			return http.StatusOK, []map[string]any{
				{"email": "unconfirmed@example.net", "primary": false, "verified": false, "visibility": nil},
				{"email": g.user.Email, "primary": true, "verified": g.user.EmailVerified, "visibility": "private"},
			}
		})
		s.mux.HandleFunc("POST "+api+"/applications/{client}/token", func(w http.ResponseWriter, r *http.Request) {
			var body map[string]string
			_ = json.NewDecoder(r.Body).Decode(&body)
			g, known := s.tokens[body["access_token"]]
			if !known || !secretInHeader(r) || g.client != r.PathValue("client") {
				writeJSON(w, http.StatusNotFound, map[string]any{"message": "Not Found"})
				return
			}
			writeJSON(w, http.StatusOK, map[string]any{"app": map[string]any{"client_id": g.client}, "user": user(g.user)})
		})
	}
}

// answerTokenAsGitHub has status 200 even for a failure, and is a form unless JSON is asked for.
func answerTokenAsGitHub(w http.ResponseWriter, r *http.Request, answer map[string]any, problem string) {
	if problem != "" {
		answer = map[string]any{"error": map[string]string{"invalid_client": "incorrect_client_credentials", "invalid_grant": "bad_verification_code"}[problem]}
	}
	if r.Header.Get("Accept") == "application/json" {
		writeJSON(w, http.StatusOK, answer)
		return
	}
	form := url.Values{}
	for name, value := range answer {
		form.Set(name, fmt.Sprint(value))
	}
	w.Header().Set("Content-Type", "application/x-www-form-urlencoded")
	_, _ = w.Write([]byte(form.Encode()))
}

// asFacebook gives Limited Login's tokens through IDToken.
func (s *OAuth) asFacebook() {
	s.pointAtOpenID("/v22.0/dialog/oauth", "/v22.0/oauth/access_token", "/.well-known/oauth/openid/jwks/")
	s.config.APIURL = s.URL + "/v22.0"
	graphError := map[string]any{"error": map[string]any{"message": "Invalid parameter", "type": "OAuthException", "code": 100}}
	s.answerToken = func(w http.ResponseWriter, _ *http.Request, answer map[string]any, problem string) {
		if problem != "" {
			writeJSON(w, http.StatusBadRequest, graphError)
			return
		}
		writeJSON(w, http.StatusOK, answer)
	}
	s.claims = func(g grant) map[string]any {
		return map[string]any{"iss": "https://www.facebook.com", "sub": g.user.Subject, "email": g.user.Email, "name": g.user.Name}
	}
	s.serveProfile("GET /v22.0/me", func(r *http.Request, g grant) (int, any) {
		proof := hmac.New(sha256.New, []byte(ClientSecret))
		proof.Write([]byte(bearer(r)))
		if g.client == ClientID && r.FormValue("appsecret_proof") != hex.EncodeToString(proof.Sum(nil)) {
			return http.StatusBadRequest, graphError
		}
		me := map[string]any{"id": g.user.Subject, "name": g.user.Name}
		if g.hasScope("email") && strings.Contains(r.FormValue("fields"), "email") {
			me["email"] = g.user.Email
		}
		return http.StatusOK, override(me, g.user)
	})
	s.mux.HandleFunc("GET /v22.0/debug_token", func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("access_token") != ClientID+"|"+ClientSecret {
			writeJSON(w, http.StatusBadRequest, graphError)
			return
		}
		g, known := s.tokens[r.FormValue("input_token")]
		writeJSON(w, http.StatusOK, map[string]any{"data": map[string]any{"is_valid": known, "app_id": g.client, "user_id": g.user.Subject}})
	})
}

func (s *OAuth) asTwitter() {
	s.pointAtOAuth("/i/oauth2/authorize", "/2/oauth2/token")
	s.codeLife, s.needsPKCE, s.checkClient = 30*time.Second, true, secretInHeader
	s.checkRequest = func(r *http.Request) string {
		if len(r.FormValue("state")) > 500 {
			return "state is longer than 500 characters"
		}
		return ""
	}
	s.serveProfile("GET /2/users/me", func(r *http.Request, g grant) (int, any) {
		if !g.hasScope("users.read") || !g.hasScope("tweet.read") {
			return http.StatusForbidden, map[string]any{"title": "Forbidden"}
		}
		me := map[string]any{"id": g.user.Subject, "name": g.user.Name, "username": "ada"}
		if g.user.EmailVerified && g.hasScope("users.email") && r.FormValue("user.fields") == "confirmed_email" {
			me["confirmed_email"] = g.user.Email
		}
		return http.StatusOK, map[string]any{"data": override(me, g.user)}
	})
}
