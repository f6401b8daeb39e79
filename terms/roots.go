package terms

import "sync"

// synonyms maps the stems of a word or phrase to those of its group's first
// member. The start of a phrase that is no member itself maps to nothing.
var synonyms = sync.OnceValue(func() map[string]string {
	groups := map[string]string{}
	for _, row := range table("words/synonyms", 1) {
		members := list(row[0])
		for _, member := range members {
			tokens := Split(member)
			for n := 1; n < len(tokens); n++ {
				groups[stems(tokens[:n])] += ""
			}
			groups[stems(tokens)] = stems(Split(members[0]))
		}
	}
	return groups
})

// Root reads the word or short phrase at the start of tokens. Its root is the
// same for every form and exact synonym of it, such as "renal" and "kidneys".
func Root(tokens []Token) (root string, length int) {
	phrase := stems(tokens[:1])
	root, length = phrase, 1
	for n := 1; ; n++ {
		group, known := synonyms()[phrase]
		if group != "" {
			root, length = group, n
		}
		if !known || n == len(tokens) {
			return root, length
		}
		phrase += " " + stems(tokens[n:n+1])
	}
}
