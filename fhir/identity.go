package fhir

import (
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/smartapp/smartapp/internal/lists"
)

// CheckSamePerson returns why other cannot be taken to be the same person, or nil.
// Nothing may tell the two apart, and two of these must agree: the full birth
// date, the first and family name, and an identifier. The reason holds no patient data.
func (p *Patient) CheckSamePerson(other *Patient) error {
	born, otherBorn := p.BirthDate.Day(), other.BirthDate.Day()
	sharedID, rivalID := compareIdentifiers(p.Identifier, other.Identifier)
	names := compareNames(p.Name, other.Name)
	sexes := []string{"male", "female"}
	switch {
	case born.Before(otherBorn) || otherBorn.Before(born):
		return errors.New("the birth date differs")
	case names.known && (!names.first || !names.full && !sharedID):
		return errors.New("the name differs")
	case p.Gender != other.Gender && slices.Contains(sexes, p.Gender) && slices.Contains(sexes, other.Gender):
		return errors.New("the sex differs")
	case rivalID && !sharedID:
		return errors.New("it gives another number from the same issuer")
	}
	agreeing := 0
	for _, agrees := range []bool{len(born) == len(time.DateOnly) && born == otherBorn, names.full, sharedID || p.ID == other.ID} {
		if agrees {
			agreeing++
		}
	}
	if agreeing < 2 {
		return errors.New("it has too little to tell by; two of the name, the birth date and an identifier have to match")
	}
	return nil
}

// compareIdentifiers reports whether the two share one, and whether some system gives them only different ones.
func compareIdentifiers(ours, theirs []Identifier) (shared, rival bool) {
	values := map[string]map[string]bool{}
	for _, id := range ours {
		if id.System != "" && id.Value != "" {
			if values[id.System] == nil {
				values[id.System] = map[string]bool{}
			}
			values[id.System][plainWord(id.Value)] = true
		}
	}
	for _, id := range theirs {
		if known := values[id.System]; known != nil && id.Value != "" {
			shared, rival = shared || known[plainWord(id.Value)], rival || !known[plainWord(id.Value)]
		}
	}
	return shared, rival
}

// nameMatch says whether both have a name, whether a first name agrees, and whether a family name does with it.
type nameMatch struct{ known, first, full bool }

// maxNames bounds the pairs of names that are compared.
const maxNames = 50

func compareNames(ours, theirs []HumanName) (m nameMatch) {
	for _, a := range ours[:min(len(ours), maxNames)] {
		given, family := a.words()
		for _, b := range theirs[:min(len(theirs), maxNames)] {
			otherGiven, otherFamily := b.words()
			if len(given)+len(family) == 0 || len(otherGiven)+len(otherFamily) == 0 {
				continue
			}
			m.known = true
			first := len(given) == 0 && len(otherGiven) == 0 || len(given) > 0 && len(otherGiven) > 0 && given[0] == otherGiven[0]
			// Twins may differ only in a middle name.
			if len(given) > 1 && len(otherGiven) > 1 && []rune(given[1])[0] != []rune(otherGiven[1])[0] {
				first = false
			}
			m.first, m.full = m.first || first, m.full || first && (partOfName(family, otherFamily) || partOfName(otherFamily, family))
		}
	}
	return m
}

// partOfName lets "Rivera" stand for "Rivera Soto", and "OBrien" for "O Brien".
func partOfName(short, long []string) bool {
	return strings.Join(short, "") == strings.Join(long, "") ||
		len(short) > 0 && lists.All(short, func(word string) bool { return slices.Contains(long, word) })
}

// words splits a name that is only text at its comma, or else before its last word.
func (n HumanName) words() (given, family []string) {
	split := func(text string) (words []string) {
		for _, word := range strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '-' }) {
			if word = plainWord(word); word != "" && len(words) < maxNames {
				words = append(words, word)
			}
		}
		return words
	}
	if given, family = split(strings.Join(n.Given, " ")), split(n.Family); len(given)+len(family) > 0 {
		return given, family
	}
	if last, first, inverted := strings.Cut(n.Text, ","); inverted {
		return split(first), split(last)
	}
	all := split(n.Text)
	return all[:max(len(all)-1, 0)], all[max(len(all)-1, 0):]
}

// plainWord drops case, accents and punctuation.
func plainWord(word string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFD.String(word))
}
