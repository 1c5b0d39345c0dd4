package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/core/signin/approval"
	"github.com/tenantgate/tenantgate/core/signin/device"
)

const tagDevices = "Devices and approvals"

type deviceRoutes struct{ devices *device.Service }

// MountDevices adds the routes of approving devices and sign-ins, and of the caller's own sessions.
func (a *API) MountDevices(devices *device.Service, approvals *approval.Service) {
	d := deviceRoutes{devices}
	route(a, operation{Path: "/device/challenge", Tag: tagDevices, Access: anyone, Summary: "Mail a code for a new device, unless the last still works"}, d.challenge)
	route(a, operation{Path: "/device/approve", Tag: tagDevices, Access: anyone, Summary: "Trust the device with the mailed code"}, d.approve)
	routeAndLink(a, operation{Path: "/login/approve", Tag: tagDevices, Access: anyone, Summary: "Approve a waiting sign-in with the mailed token"},
		func(c *call, in tokenRequest) (done, error) {
			return done{"The sign-in is approved."}, approvals.Approve(c.ctx, in.Token)
		})
	routeAndLink(a, operation{Path: "/login/deny", Tag: tagDevices, Access: anyone, Summary: "Deny a waiting sign-in, and end the user's sessions"},
		func(c *call, in tokenRequest) (done, error) {
			return done{"The sign-in is denied."}, approvals.Deny(c.ctx, in.Token)
		})
	route(a, operation{Method: http.MethodGet, Path: "/sessions", Tag: tagDevices, Summary: "The caller's sessions"}, d.sessions)
	route(a, operation{Method: http.MethodDelete, Path: "/sessions/{id}", Tag: tagDevices, Summary: "End one of the caller's sessions"}, d.endSession)
	route(a, operation{Method: http.MethodGet, Path: "/trusted-devices", Tag: tagDevices, Summary: "The caller's trusted devices"}, d.trusted)
	route(a, operation{Path: "/trusted-devices/revoke", Tag: tagDevices, Summary: "Stop trusting one device, or all"}, d.revoke)
	route(a, operation{Method: http.MethodDelete, Path: "/trusted-devices/{id}", Tag: tagDevices, Summary: "Stop trusting a device"},
		func(c *call, _ none) (done, error) { return d.revoke(c, distrustRequest{ID: c.R.PathValue("id")}) })
	route(a, operation{Method: http.MethodGet, Path: "/activity", Tag: tagDevices, Summary: "The caller's sign-ins, and changes to its user"}, d.activity)
}

func (d deviceRoutes) challenge(c *call, in Waiting) (done, error) {
	_, err := d.devices.Challenge(c.ctx, c.client(in.Device), in.PreAuthToken)
	return done{"The code is mailed."}, err
}

type deviceCodeRequest struct {
	Waiting
	OTP string `json:"otp"`
}

func (d deviceRoutes) approve(c *call, in deviceCodeRequest) (done, error) {
	return stepPassed, d.devices.Approve(c.ctx, c.client(in.Device), in.PreAuthToken, in.OTP)
}

// Sighting is where a request came from.
type Sighting struct {
	Device  string `json:"device" doc:"Such as Firefox on Linux."`
	Address string `json:"address"`
	Place   string `json:"place" doc:"Such as London, GB; empty if unknown."`
}

func shapeSighting(s device.Sighting) Sighting { return Sighting{s.Name, s.Address, s.Place.String()} }

type ownSessionBody struct {
	ID string `json:"id"`
	Sighting
	Method     string    `json:"method"`
	Current    bool      `json:"current"`
	CreatedAt  time.Time `json:"created_at"`
	LastSeenAt time.Time `json:"last_seen_at"`
}

func (d deviceRoutes) sessions(c *call, _ none) (listOf[ownSessionBody], error) {
	sessions, err := d.devices.Sessions(c.ctx, c.principal)
	return newList(sessions, "", func(s device.Session) ownSessionBody {
		return ownSessionBody{s.ID, shapeSighting(s.Sighting), s.Method, s.Current, s.CreatedAt.UTC(), s.LastSeenAt.UTC()}
	}), err
}

func (d deviceRoutes) endSession(c *call, _ none) (done, error) {
	return done{"The session is ended."}, d.devices.EndSession(c.ctx, c.principal, c.R.PathValue("id"))
}

type trustedBody struct {
	ID string `json:"id"`
	Sighting
	CreatedAt  time.Time `json:"created_at"`
	LastUsedAt time.Time `json:"last_used_at"`
}

func (d deviceRoutes) trusted(c *call, _ none) (listOf[trustedBody], error) {
	devices, err := d.devices.Trusted(c.ctx, c.principal)
	return newList(devices, "", func(t device.Trusted) trustedBody {
		return trustedBody{t.ID, shapeSighting(t.Sighting), t.CreatedAt.UTC(), t.LastUsedAt.UTC()}
	}), err
}

type distrustRequest struct {
	ID    string `json:"id,omitempty"`
	Token string `json:"fp,omitempty" doc:"In place of the id."`
	All   bool   `json:"all,omitempty"`
}

func (d deviceRoutes) revoke(c *call, in distrustRequest) (done, error) {
	return done{"No longer trusted."}, d.devices.Revoke(c.ctx, c.principal, device.Selection(in))
}

type activityBody struct {
	ID     string            `json:"id"`
	Action string            `json:"action"`
	Detail map[string]string `json:"detail"`
	Sighting
	CreatedAt time.Time `json:"created_at"`
}

func (d deviceRoutes) activity(c *call, in paging) (listOf[activityBody], error) {
	list, err := d.devices.Activity(c.ctx, c.principal, in.page())
	return newList(list.Items, list.Next, func(e device.Event) activityBody {
		return activityBody{e.ID, e.Action, e.Detail, shapeSighting(e.Sighting), e.At.UTC()}
	}), err
}
