package device

import (
	"cmp"
	"context"
	"net/netip"
	"regexp"
	"time"

	"github.com/mileusna/useragent"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/geo"
	"github.com/tenantgate/tenantgate/core/mail"
)

// Sighting is where a request came from, in words for its user.
type Sighting struct {
	Name    string // such as "Firefox on Linux"
	Address string
	Place   geo.Place
}

// Facts returns the sighting as rows of a mail.
func (s Sighting) Facts() []mail.Fact {
	return []mail.Fact{{Label: "Device", Value: s.Name}, {Label: "Place", Value: s.Place.String()}, {Label: "IP address", Value: s.Address}}
}

// Name returns what to call the device that sent a User-Agent header.
func Name(userAgent string) string {
	// The client writes the header, and the name goes into our mail.
	agent := useragent.Parse(userAgent)
	if !programShape.MatchString(agent.Name) {
		agent.Name = ""
	}
	if agent.Name != "" && agent.OS != "" {
		return agent.Name + " on " + agent.OS
	}
	return cmp.Or(agent.Name, agent.OS, "Unknown device")
}

var programShape = regexp.MustCompile(`^[\w -]{1,30}$`)

// Here returns the sighting of ctx's request. It may ask an outside service, so call it outside a transaction.
func (s *Service) Here(ctx context.Context) Sighting {
	origin := audit.OriginOf(ctx)
	return Sighting{Name: Name(origin.UserAgent), Address: origin.Address, Place: s.locate(ctx, origin.Address)}
}

func (s *Service) locate(ctx context.Context, address string) geo.Place {
	ip, err := netip.ParseAddr(address)
	if err != nil {
		return geo.Place{}
	}
	return s.Geo.Locate(ctx, ip)
}

// lookupBudget is how long a whole list may wait for its places.
const lookupBudget = 2 * time.Second

// sighter returns a function that makes the sightings of one list.
func (s *Service) sighter(ctx context.Context) func(userAgent, address string) Sighting {
	places, began := map[string]geo.Place{}, time.Now()
	return func(userAgent, address string) Sighting {
		if _, known := places[address]; !known && time.Since(began) < lookupBudget {
			places[address] = s.locate(ctx, address)
		}
		return Sighting{Name: Name(userAgent), Address: address, Place: places[address]}
	}
}
