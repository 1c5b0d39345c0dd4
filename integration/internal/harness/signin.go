package harness

import "net/http"

// Session is what a sign-in answered.
type Session struct {
	AccessToken  string `json:"access_token"`
	RefreshToken string `json:"refresh_token"`
	CSRFToken    string `json:"csrf_token"`
	User         struct {
		ID string `json:"id"`
	} `json:"user"`
	Account struct {
		ID   string `json:"id"`
		Code string `json:"account_code"`
	} `json:"account"`
}

// SignIn is [Client.SignIn] with a new client.
func (n *Node) SignIn(account, email, password string) *Client {
	n.t.Helper()
	return n.Client().SignIn(account, email, password)
}

// SignIn is a [Client.Login] that must yield a session; see [Response.SignedIn].
func (c *Client) SignIn(account, email, password string) *Client {
	c.t.Helper()
	return c.Login(account, email, password).SignedIn()
}

// Login posts a password to the account's host, or to the url host for "system" and for "".
func (c *Client) Login(account, email, password string) *Response {
	c.t.Helper()
	host, body := account, JSON{"email": email, "password": password}
	if account != "" {
		body["account"] = account
	}
	if account == "system" {
		host = ""
	}
	return c.Post(host, c.node.options.prefix()+"/login", body)
}

// SignedIn checks that the response is a session, and returns a client that sends its access
// token. That client's [Client.Cookies] uses the session's cookies instead.
func (r *Response) SignedIn() *Client {
	r.t.Helper()
	client := r.client.Bearer(r.WantStatus(http.StatusOK).Field("access_token"))
	client.Session = Session{}
	r.Decode(&client.Session)
	return client
}
