package geo

import (
	"context"
	"fmt"
	"net/netip"
	"os"

	"github.com/oschwald/maxminddb-golang/v2"
)

type fileLocator struct{ db *maxminddb.Reader }

// OpenFile loads a MaxMind City or Country database. It is read whole and not mapped, because an
// updater that rewrites a mapped file crashes the process.
func OpenFile(path string) (Locator, error) {
	data, err := os.ReadFile(path) //nolint:gosec // the operator's own file
	if err != nil {
		return nil, fmt.Errorf("geoip: %w", err)
	}
	db, err := maxminddb.OpenBytes(data)
	if err != nil {
		return nil, fmt.Errorf("geoip: %s is not an mmdb file: %w", path, err)
	}
	return fileLocator{db}, nil
}

func (l fileLocator) Locate(_ context.Context, addr netip.Addr) Place {
	var record struct {
		Country struct {
			Code string `maxminddb:"iso_code"`
		} `maxminddb:"country"` // not registered_country, which is where the network's owner is
		City struct {
			Names struct {
				English string `maxminddb:"en"`
			} `maxminddb:"names"`
		} `maxminddb:"city"`
	}
	if !addr.IsValid() || l.db.Lookup(addr.Unmap()).Decode(&record) != nil {
		return Place{}
	}
	return newPlace(record.Country.Code, record.City.Names.English)
}
