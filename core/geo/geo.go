// Package geo tells roughly where an IP address is. Start with [OpenFile] or [NewIPAPI].
// Whether a place is suspicious belongs to signin.
package geo

import (
	"context"
	"net/netip"
	"strings"
)

// Place is a location. The zero Place is unknown, and the city may be missing alone.
type Place struct {
	Country string // ISO 3166-1 alpha-2, such as "GB"
	City    string // in English
}

// String returns "London, GB", "GB", or "" for an unknown place.
func (p Place) String() string {
	if p.City != "" && p.Country != "" {
		return p.City + ", " + p.Country
	}
	return p.City + p.Country
}

// Locator finds places. It is safe for concurrent use and needs no closing.
type Locator interface {
	// Locate returns the zero Place when it does not know or cannot find out in time: a sign-in
	// must never fail, or wait for long, on a location.
	Locate(ctx context.Context, addr netip.Addr) Place
}

// Off is the Locator that knows no place.
type Off struct{}

// Locate returns the zero Place.
func (Off) Locate(context.Context, netip.Addr) Place { return Place{} }

// newPlace keeps what an outside source says fit to be stored and shown.
func newPlace(country, city string) Place {
	country = strings.ToUpper(strings.TrimSpace(country))
	if len(country) != 2 || strings.Trim(country, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
		return Place{}
	}
	const longestCity = 100
	if len(city) > longestCity || strings.ContainsFunc(city, func(r rune) bool { return r < ' ' }) {
		city = ""
	}
	return Place{Country: country, City: city}
}
