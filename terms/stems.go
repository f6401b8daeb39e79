package terms

import (
	"regexp"
	"strings"
	"sync"

	"github.com/kljensen/snowball/english"
)

// keepsEnding matches the endings that make a disease or an event of a word.
// Without them hepatitis would be "hepatic", and alcoholism "alcohol".
var keepsEnding = regexp.MustCompile(`(?:itis|osis|ism|i[sz]ation|teste)$`)

func stems(tokens []Token) string {
	parts := make([]string, len(tokens))
	for i, t := range tokens {
		parts[i] = recentStems.of(t.Key)
	}
	return strings.Join(parts, " ")
}

// stemCache spares the stemmer, which is slow and meets the same words in every
// chart. It is emptied when full, so no input can make it grow.
type stemCache struct {
	mu     sync.RWMutex
	byWord map[string]string
}

const (
	maxCachedStems = 20_000
	maxCachedWord  = 40 // bytes
)

var recentStems = stemCache{byWord: map[string]string{}}

func (c *stemCache) of(word string) string {
	c.mu.RLock()
	stemmed, known := c.byWord[word]
	c.mu.RUnlock()
	if known {
		return stemmed
	}
	word = strings.Clone(word) // a slice would keep the whole of a record's text
	if stemmed = word; !keepsEnding.MatchString(word) {
		stemmed = english.Stem(word, false)
	}
	if len(word) <= maxCachedWord {
		c.mu.Lock()
		defer c.mu.Unlock()
		if len(c.byWord) == maxCachedStems {
			clear(c.byWord)
		}
		c.byWord[word] = stemmed
	}
	return stemmed
}
