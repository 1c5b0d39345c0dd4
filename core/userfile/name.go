package userfile

import (
	"regexp"
	"slices"
	"strings"
)

// name puts the user's name together. A plain "name" beside one half of a name, as in
// "Name,Surname", is the other half, unless it holds both already.
func (u *user) name() string {
	name, first, last := u.values[nameField], u.values[firstNameField], u.values[lastNameField]
	halves := trim(first + " " + last)
	switch {
	case halves == "":
		return name
	case name == "", strings.EqualFold(name, u.values[emailField]): // Auth0 fills a missing name with the address
		return halves
	case u.nameIsWhole, fold(u.names[nameField]) != "name", first != "" && last != "", holdsWords(name, halves):
		return name
	}
	return trim(first + " " + name + " " + last)
}

// Chinese, Japanese and Korean names are written without spaces, so there each sign counts as a word.
var nameWord = regexp.MustCompile(`[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}]|[^\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}\pZ\pP\s]+`)

// holdsWords reports whether a name has every word of a part, in any case and order.
func holdsWords(name, part string) bool {
	if part == "" || name == part || strings.HasPrefix(name, part+" ") || strings.HasSuffix(name, " "+part) {
		return true // as on nearly every row, at a fraction of the cost
	}
	words := nameWord.FindAllString(strings.ToLower(name), -1)
	slices.Sort(words)
	return !slices.ContainsFunc(nameWord.FindAllString(strings.ToLower(part), -1), func(word string) bool {
		_, found := slices.BinarySearch(words, word)
		return !found
	})
}

// noteOutranked notes the fields that we know, and whose value still did not reach the record.
func (r *Reader) noteOutranked(u *user, record Record) {
	note := func(f field, reached bool) {
		if !reached {
			r.outranked.add(u.names[f])
		}
	}
	note(loginField, u.values[loginField] == "" || strings.EqualFold(u.values[loginField], record.Email))
	note(firstNameField, holdsWords(record.Name, u.values[firstNameField]))
	note(lastNameField, holdsWords(record.Name, u.values[lastNameField]))
}
