package account

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Duration is a length of time that JSON holds as text, such as "90s", "5m" or "7d". Zero is "off".
type Duration time.Duration

const day = 24 * time.Hour

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error {
	word := lower(string(text))
	if word == "off" || word == "" {
		*d = 0
		return nil
	}
	parsed, err := time.ParseDuration(word)
	if count, ok := strings.CutSuffix(word, "d"); ok {
		var days uint64
		days, err = strconv.ParseUint(count, 10, 16)
		parsed = time.Duration(days) * day
	}
	if err != nil || parsed < 0 {
		return fmt.Errorf("%.40q is not a duration, such as 90s, 5m, 12h or 7d", text)
	}
	*d = Duration(parsed)
	return nil
}

type unit struct {
	size         time.Duration
	symbol, word string
}

// largestUnit returns d in the largest unit that measures it exactly.
func (d Duration) largestUnit() (count int64, u unit, ok bool) {
	for _, u := range []unit{{day, "d", "day"}, {time.Hour, "h", "hour"}, {time.Minute, "m", "minute"}, {time.Second, "s", "second"}} {
		if time.Duration(d)%u.size == 0 {
			return int64(time.Duration(d) / u.size), u, true
		}
	}
	return 0, unit{}, false
}

func (d Duration) String() string {
	if d == 0 {
		return "off"
	}
	if count, u, ok := d.largestUnit(); ok {
		return fmt.Sprintf("%d%s", count, u.symbol)
	}
	return time.Duration(d).String()
}

// InWords returns a duration as a mail or a page says it, such as "10 minutes".
func InWords(d time.Duration) string {
	count, u, _ := Duration(d.Round(time.Second)).largestUnit()
	if count == 1 {
		return "1 " + u.word
	}
	return fmt.Sprintf("%d %ss", count, u.word)
}
