package view

import (
	"fmt"
	"html/template"
	"strings"
	"time"
	"unicode"
)

const day = 24 * time.Hour

func formatDate(t time.Time) string     { return t.Format("2 Jan 2006") }
func formatDateTime(t time.Time) string { return t.Format("2 Jan 2006, 15:04 MST") }

// formatAgo says how far a time is from now, in either direction, or its date if that is far.
func (k *Kit) formatAgo(t time.Time) string {
	since := k.now().Sub(t)
	var span string
	switch d := since.Abs(); {
	case d < time.Minute && since < -5*time.Second: // less than that is another node's clock
		return "in under a minute"
	case d < time.Minute:
		return "just now"
	case d.Round(time.Minute) < time.Hour:
		span = count(int(d.Round(time.Minute)/time.Minute), "minute", "minutes")
	case d.Round(time.Hour) < day:
		span = count(int(d.Round(time.Hour)/time.Hour), "hour", "hours")
	case d < 30*day:
		span = count(int(d.Round(day)/day), "day", "days")
	default:
		return formatDate(t)
	}
	if since < 0 {
		return "in " + span
	}
	return span + " ago"
}

func timeTag(value any, format func(time.Time) string) (template.HTML, error) {
	var t time.Time
	switch v := value.(type) {
	case time.Time:
		t = v
	case *time.Time:
		if v != nil {
			t = *v
		}
	default:
		return "", fmt.Errorf("want a time, not %T", value)
	}
	if t.IsZero() {
		return "Never", nil
	}
	t = t.UTC()
	tag := fmt.Sprintf(`<time datetime="%s" title="%s">%s</time>`, t.Format(time.RFC3339), formatDateTime(t), format(t))
	return template.HTML(tag), nil //nolint:gosec // made from a time alone
}

// count takes any kind of integer.
func count(n any, one, many string) string {
	if text(n) == "1" {
		return "1 " + one
	}
	return strings.TrimSpace(grouped(n) + " " + many)
}

func grouped(n any) string {
	digits := text(n)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// initial returns the letter that stands for a name in an avatar.
func initial(name any) string {
	for _, r := range text(name) {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return string(unicode.ToUpper(r))
		}
	}
	return "·"
}
