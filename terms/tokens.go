package terms

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Token is a word, a number or a single mark.
type Token struct {
	// Key ignores case, a possessive and a plural. A number's has a decimal point and no commas.
	Key string
	// Start and End are byte offsets into the text.
	Start, End int
}

// IsNumber reports whether the token is written in digits.
func (t Token) IsNumber() bool {
	return digitAt(t.Key, 0) || (t.Key[0] == '-' || t.Key[0] == '.') && digitAt(t.Key, 1)
}

// IsMark reports whether the token is neither a word nor a number.
func (t Token) IsMark() bool {
	r, _ := utf8.DecodeRuneInString(t.Key)
	return !unicode.IsLetter(r) && !t.IsNumber()
}

// Split cuts text into tokens. Only white space and the hyphens that join words
// are dropped, so that a caller can account for everything else.
func Split(text string) []Token {
	if text == "" {
		return nil
	}
	return appendTokens(make([]Token, 0, min(2+len(text)/5, 64)), text)
}

// appendTokens takes an empty slice, whose room it uses.
func appendTokens(tokens []Token, text string) []Token {
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRuneInString(text[i:])
		end, key := i+size, text[i:i+size]
		apart := len(tokens) == 0 || tokens[len(tokens)-1].End < i || tokens[len(tokens)-1].Key == "("
		switch {
		case unicode.IsSpace(r):
			key = ""
		case unicode.IsLetter(r):
			end = wordEnd(text, i)
			key = wordKey(text[i:end])
		case digitAt(text, i), apart && (r == '-' || r == '.') && digitAt(text, end):
			end = numberEnd(text, i+1)
			key = strings.ReplaceAll(text[i:end], ",", "")
			if decimals := decimalCommaEnd(text, i); decimals > 0 {
				end, key = decimals, strings.Replace(text[i:decimals], ",", ".", 1)
			}
		case r == '-' || r == '‐' || r == '‑' || r == '–':
			key = "-"
			next, _ := utf8.DecodeRuneInString(text[end:])
			if !apart && (unicode.IsLetter(next) || digitAt(text, end) && !digitAt(text, i-1)) {
				key = ""
			}
		case r == '“' || r == '”':
			key = `"`
		case r == utf8.RuneError:
			key = string(r)
		}
		if key != "" {
			tokens = append(tokens, Token{Key: key, Start: i, End: end})
		}
		i = end
	}
	return tokens
}

func digitAt(text string, i int) bool {
	return i >= 0 && i < len(text) && '0' <= text[i] && text[i] <= '9'
}

// wordEnd keeps digits and apostrophes inside a word: HbA1c, Crohn's.
func wordEnd(text string, start int) int {
	for i, r := range text[start:] {
		if r == '\'' || r == '’' {
			if next, _ := utf8.DecodeRuneInString(text[start+i+utf8.RuneLen(r):]); unicode.IsLetter(next) {
				continue
			}
		}
		if !unicode.IsLetter(r) && !digitAt(text, start+i) {
			return start + i
		}
	}
	return len(text)
}

// numberEnd takes a comma for a thousands separator only before exactly three digits.
func numberEnd(text string, i int) int {
	for ; i < len(text); i++ {
		thousands := text[i] == ',' && digitAt(text, i+1) && digitAt(text, i+2) && digitAt(text, i+3) && !digitAt(text, i+4)
		if !digitAt(text, i) && !thousands && (text[i] != '.' || !digitAt(text, i+1)) {
			break
		}
	}
	return i
}

// decimalCommaEnd is the end of a number such as 2,5 or 0,125, whose comma cannot be
// a thousands separator. It is zero for any other number, and in a list such as 1,8,15.
func decimalCommaEnd(text string, start int) int {
	comma := digitsEnd(text, start+1)
	if comma == len(text) || text[comma] != ',' || text[start] == '.' || digitAt(text, start-2) && text[start-1] == ',' {
		return 0
	}
	end := digitsEnd(text, comma+1)
	decimals, goesOn := end-comma-1, digitAt(text, end+1) && (text[end] == ',' || text[end] == '.')
	if decimals == 0 || goesOn || decimals > 2 && text[start:comma] != "0" {
		return 0
	}
	return end
}

func digitsEnd(text string, i int) int {
	for digitAt(text, i) {
		i++
	}
	return i
}

// wordKey drops case, a possessive and a plural. Unlike a stem, it keeps every other ending.
func wordKey(word string) string {
	word = strings.TrimSuffix(strings.ReplaceAll(strings.ToLower(word), "’", "'"), "'s")
	switch {
	case len(word) <= 3, strings.HasSuffix(word, "ss"), strings.HasSuffix(word, "us"), strings.HasSuffix(word, "is"):
		return word
	case strings.HasSuffix(word, "ies"):
		return word[:len(word)-3] + "y"
	}
	return strings.TrimSuffix(word, "s")
}

// words are the keys of text without its punctuation. Signs stay, since "A+" is not "A-".
func words(text string) []string {
	var room [24]Token
	tokens := appendTokens(room[:0], text)
	keys := slices.Grow([]string(nil), len(tokens))
	for _, t := range tokens {
		if !t.IsMark() || strings.ContainsAny(t.Key, "+<>≤≥%") {
			keys = append(keys, t.Key)
		}
	}
	return keys
}

// Key is equal for two phrases that differ only in case, punctuation and plurals.
func Key(text string) string { return strings.Join(words(text), " ") }
