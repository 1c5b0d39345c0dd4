package demo

import (
	"io"
	"net/netip"
	"os"
	"slices"
	"text/template"
)

var greeting = template.Must(template.New("").Parse(`The tenantgate demo is running. Every password is {{.Password}}

  alice@example.com   owns acme, and is a member of globex
  bob@example.com     is a member of acme
  root@example.com    is a superadmin

In a browser:

  {{.Acme}}/reports?x=1
      Sign in, and see what the app is told.
  {{.Globex}}/
      Another account. Alice is let straight in; anyone may register.
  {{.Main}}/auth/login?account=system
      The superadmin's sign-in.
  {{.Mailbox}}/
      The mail that tenantgate sends.

In a shell (refused, signed in, let through, refused by the other account):

  {{.Curl}} {{.Acme}}/reports
  TOKEN=$({{.Curl}} {{.Acme}}/auth/login -H 'Content-Type: application/json' -d '{"email":"alice@example.com","password":"{{.Password}}"}' | sed 's/.*"access_token":"\([^"]*\)".*/\1/')
  {{.Curl}} {{.Acme}}/reports -H "Authorization: Bearer $TOKEN"
  {{.Curl}} {{.Globex}}/reports -H "Authorization: Bearer $TOKEN"

Ctrl-C stops the demo{{if .Keep}}. Its data stays in {{.DataDir}}{{else}} and removes its data.{{end}}
`))

func (d *demo) greet(out io.Writer) error {
	return greeting.Execute(out, object{
		"Main": d.origin(""), "Acme": d.origin("acme"), "Globex": d.origin("globex"), "Mailbox": d.origin(mailboxLabel),
		"Password": password, "Curl": d.curl(), "Keep": d.keep, "DataDir": d.settings.Storage.DataDir,
	})
}

// curl returns the command, with what it needs to reach the demo from this environment.
func (d *demo) curl() string {
	command := "curl -sS"
	if slices.ContainsFunc([]string{"http_proxy", "all_proxy", "ALL_PROXY"}, func(name string) bool { return os.Getenv(name) != "" }) {
		command += " --noproxy localhost"
	}
	if ip := d.address.Addr(); ip.Is4() && ip != netip.AddrFrom4([4]byte{127, 0, 0, 1}) {
		command += " --connect-to ::" + d.address.String()
	}
	return command
}
