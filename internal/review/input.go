package review

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits on what a reviewer types, in characters.
const (
	MaxText   = 40_000
	MaxReason = 500
	MaxName   = 100
)

// InputError says what the reviewer has to put right. It quotes nothing.
type InputError string

func (e InputError) Error() string { return string(e) }

// requiredLine tidies a required field into one line.
func requiredLine(text, field string, limit int) (string, error) {
	text = strings.Join(strings.Fields(text), " ")
	switch {
	case text == "":
		return "", InputError("Give a " + field + ".")
	case utf8.RuneCountInString(text) > limit:
		return "", InputError(fmt.Sprintf("A %s can have at most %d characters.", field, limit))
	case hasInvisible(text):
		return "", InputError("The " + field + " has a control or invisible character.")
	}
	return text, nil
}

// hasInvisible finds what could make text read otherwise than it is stored, such
// as a change of direction. Joiners are spelling in several scripts.
func hasInvisible(text string) bool {
	return !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool {
		return !unicode.IsGraphic(r) && !unicode.IsSpace(r) && !unicode.Is(unicode.Join_Control, r)
	})
}
