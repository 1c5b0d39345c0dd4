package redisstore

import (
	"cmp"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestParseURL(t *testing.T) {
	for url, want := range map[string]settings{
		"redis://cache":                   {addrs: []string{"cache:6379"}},
		" REDIS://cache:7000/ \n":         {addrs: []string{"cache:7000"}},
		"redis://:p%2Fw+d@[::1]/2":        {addrs: []string{"[::1]:6379"}, password: "p/w+d", db: 2},
		"redis://gate:p@s:s@cache":        {addrs: []string{"cache:6379"}, username: "gate", password: "p@s:s"},
		"redis://c?prefix=a:&timeout=1ms": {addrs: []string{"c:6379"}, prefix: "a:", timeout: time.Millisecond},
		"rediss+cluster://a:1,[::1]:2,c/0?ca_file=/etc/ca.pem": {
			topology: cluster, addrs: []string{"a:1", "[::1]:2", "c:6379"}, tls: true, caFile: "/etc/ca.pem",
		},
		"redis+sentinel://a,b:5/main/1?sentinel_username=u&sentinel_password=p": {
			topology: sentinel, addrs: []string{"a:26379", "b:5"}, master: "main", db: 1,
			sentinelUsername: "u", sentinelPassword: "p",
		},
	} {
		want.prefix = cmp.Or(want.prefix, "tenantgate:")
		want.timeout = cmp.Or(want.timeout, 2*time.Second)
		if got, err := parseURL(url); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("parseURL(%q) = %+v, %v; want %+v", url, got, err, want)
		}
	}
}

func TestCheckURLNamesTheCauseAndNoPassword(t *testing.T) {
	for url, want := range map[string]string{
		"":                                 "must start with redis://",
		"cache:6379":                       "must start with redis://",
		"postgres://u:hunter2@db":          "must start with redis://",
		"redis://":                         "host is missing",
		"redis://user:hunter2":             "not HOST or HOST:PORT",
		"redis://[hunter2]":                "IPv6",
		"redis://hunter2@cache":            "colon before it",
		"redis://u:1/hunter2@cache":        "percent-encode",
		"redis://u:1?hunter2@cache":        "percent-encode",
		"redis://u:1#hunter2@cache":        "percent-encode",
		"redis://:hunter2%@cache":          "%25",
		"redis://cache:65536":              "port must be",
		"redis://a,b":                      "several hosts",
		"redis://cache/hunter2":            "must be a number",
		"redis://cache/-1":                 "must be a number",
		"redis+cluster://a/1":              "only database 0",
		"redis+sentinel://a":               "master's name",
		"redis://c?password=hunter2":       "option is unknown; there are ca_file",
		"redis://c?prefix=a;hunter2":       "joined by &",
		"redis://c?prefix=a&prefix=b":      "prefix is given twice",
		"redis://c?timeout=0s":             "positive duration",
		"redis://c?ca_file=ca.pem":         "need TLS",
		"rediss://c?cert_file=c.pem":       "go together",
		"redis://c?sentinel_password=word": "need redis+sentinel://",

		"redis+sentinel://a/m?sentinel_password=x&hunter2": "option is unknown",
	} {
		err := CheckURL(url)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("CheckURL(%q) = %v, want %q and no password", url, err, want)
		}
	}
}
