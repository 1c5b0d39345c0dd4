package account

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/tenantgate/tenantgate/core/fault"
)

// maxPhraseBytes keeps a term within what a database will index.
const maxPhraseBytes = 256

// Term is one way in which a search finds a user or an account. The matches of a search are the
// terms whose Key starts with it and whose Shared is less than its length, in the order of the keys'
// bytes. That is one range of an index, and has each item once.
//
// Terms are stored, so a change to how they are made needs a migration.
type Term struct {
	Key    string // a phrase, a zero byte, and what tells the item from all others
	Shared int    // how many bytes at its start the item's previous term has too
}

// Terms finds a user from any word of the name or the address, but for the top-level domain.
func (u User) Terms() []Term {
	address := phrases(u.Email)
	return terms(u.Email, phrases(u.Name), address[:min(len(address), max(1, len(address)-1))])
}

// Terms finds an account from any word of its name, its slug or its code.
func (a Account) Terms() []Term {
	return terms(a.Slug, phrases(a.Name), phrases(a.Slug), phrases(a.Code))
}

func terms(item string, lists ...[]string) (all []Term) {
	sorted, previous := slices.Concat(lists...), ""
	slices.Sort(sorted)
	for i, phrase := range sorted {
		if i+1 < len(sorted) && strings.HasPrefix(sorted[i+1], phrase) {
			continue // whatever finds this one finds the next
		}
		shared := 0
		for shared < min(len(previous), len(phrase)) && previous[shared] == phrase[shared] {
			shared++
		}
		all, previous = append(all, Term{Key: phrase + "\x00" + item, Shared: shared}), phrase
	}
	return all
}

var caseless = cases.Fold()

// phrases returns a text from each of its words on, without case, accents or punctuation.
func phrases(text string) (all []string) {
	var plain strings.Builder
	for _, r := range caseless.String(norm.NFKD.String(text)) {
		switch {
		case '\u0300' <= r && r <= '\u036f': // accents; the marks of other scripts are vowels
		case unicode.Is(unicode.Han, r): // written without spaces
			plain.WriteString(" " + string(r) + " ")
		case unicode.In(r, unicode.L, unicode.N, unicode.M):
			plain.WriteRune(unicode.ToLower(unicode.ToUpper(r))) // by way of upper case, for the Turkish ı
		default:
			plain.WriteByte(' ')
		}
	}
	for rest := strings.Join(strings.Fields(plain.String()), " "); rest != ""; _, rest, _ = strings.Cut(rest, " ") {
		all = append(all, strings.ToValidUTF8(rest[:min(len(rest), maxPhraseBytes)], ""))
	}
	return all
}

// parseSearch returns a search as terms spell it.
func parseSearch(text string) (string, error) {
	search, err := ParseName("search", text)
	if err != nil {
		return "", fault.Invalid("search", "A search is text of at most %d characters.", maxNameRunes)
	}
	if all := phrases(search); all != nil {
		return all[0], nil
	}
	return search, nil // empty, or punctuation, which starts no term
}

// searchPosition returns an item's place among the matches of a search or, with none, by its key.
func searchPosition(search, key string, terms []Term) Position {
	for _, term := range terms {
		if search != "" && strings.HasPrefix(term.Key, search) {
			return Position{Key: term.Key}
		}
	}
	return Position{Key: key}
}
