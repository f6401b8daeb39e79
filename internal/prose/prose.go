// Package prose holds the small pieces that sentences are put together from.
package prose

import "strings"

// JoinAnd writes "a, b and c".
func JoinAnd(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Capitalise makes the first letter a capital.
func Capitalise(text string) string {
	for i := range text {
		if i > 0 {
			return strings.ToUpper(text[:i]) + text[i:]
		}
	}
	return strings.ToUpper(text)
}

// Heading is Capitalise, except that a first word with capitals of its own, such as eGFR, keeps them.
func Heading(text string) string {
	if first, _, _ := strings.Cut(text, " "); first != strings.ToLower(first) {
		return text
	}
	return Capitalise(text)
}

// When gives the text if the condition holds, and otherwise nothing.
func When(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// Either gives the first text if the condition holds, and otherwise the second.
func Either(condition bool, ifTrue, ifFalse string) string {
	if condition {
		return ifTrue
	}
	return ifFalse
}
