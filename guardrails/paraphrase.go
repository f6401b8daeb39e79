package guardrails

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/terms"
)

// wording is every word that may be used for one term of a record: those of its
// labels, of its concepts' names and of their definitions. Words are compared
// by root, so "broke a rib" is a wording of "fracture of rib".
type wording struct {
	label    string
	concepts []*terms.Concept
	parts    []*phraseSet
}

// phraseSet is the words of some phrases.
type phraseSet struct {
	words map[string]bool
	// pairs are the words that stand next to each other in one of them.
	pairs map[[2]string]bool
	// cores are the sets of words that make a name. One has to be there whole,
	// so "generalized anxiety disorder" does not name the GAD-7 questionnaire.
	cores [][]string
}

func newPhraseSet() *phraseSet {
	return &phraseSet{words: map[string]bool{}, pairs: map[[2]string]bool{}}
}

func (w *wording) hasWord(root string) bool {
	return slices.ContainsFunc(w.parts, func(p *phraseSet) bool { return p.words[root] })
}

func (w *wording) hasPair(first, second string) bool {
	return first != "" && slices.ContainsFunc(w.parts, func(p *phraseSet) bool { return p.pairs[[2]string{first, second}] })
}

// fillers may stand between the words of a wording.
var fillers = strings.Fields(`a an the your of in on to into through that which is called known as often against and , ( ) "`)

// reversed is where a label's words stop being true of the patient.
var reversed = regexp.MustCompile(`(?i)\b(without|w/o|except|excluding|non|no|not|never)\b.*`)

// compares marks a definition whose words turn false when some are left out: "higher than normal".
var compares = regexp.MustCompile(`\b(than|normal\w*|enough|almost|nearly|risk)\b`)

// allergyTo is left to the grammar, which carries it along a list.
var allergyTo = regexp.MustCompile(`(?i)^allerg(?:y|ic) to `)

// ordered marks a label whose meaning depends on the order of its words.
var ordered = regexp.MustCompile(`(?i)\b(due to|secondary to|after|following|ratio)\b|\bleft\b.*\bright\b|\bright\b.*\bleft\b`)

// rootAt reads a comma as "and", since either joins the parts of a name.
func rootAt(tokens []terms.Token) (string, int) {
	if tokens[0].Key == "," {
		return "and", 1
	}
	return terms.Root(tokens)
}

// eachRoot walks the tokens of a text by root.
func eachRoot(tokens []terms.Token, visit func(root string, first terms.Token)) {
	for len(tokens) > 0 {
		root, n := rootAt(tokens)
		visit(root, tokens[0])
		tokens = tokens[n:]
	}
}

var vaccineRoot = sync.OnceValue(func() string {
	root, _ := terms.Root(terms.Split("vaccine"))
	return root
})

// add takes a phrase's words. If it is a name, they also make a core.
func (w *phraseSet) add(phrase string, isName, dropModifiers bool) {
	kept := reversed.ReplaceAllString(phrase, "")
	var core []string
	previous := ""
	eachRoot(terms.Split(kept), func(root string, first terms.Token) {
		w.pairs[[2]string{previous, root}], previous = true, root
		if slices.Contains(fillers, first.Key) && !isLetter(kept, first) || first.IsMark() {
			return
		}
		w.words[root] = true
		if !dropModifiers || !terms.Builtin().IsModifier(first) {
			core = append(core, root)
		}
	})
	if isName && kept == phrase && !ordered.MatchString(phrase) {
		// A disease names its vaccine where the sentence speaks of vaccines.
		if core = slices.DeleteFunc(core, func(root string) bool { return root == vaccineRoot() }); len(core) > 0 {
			w.cores = append(w.cores, core)
		}
	}
}

// isLetter tells the letter of "hepatitis A" and "stage 3a" from the article.
func isLetter(text string, t terms.Token) bool {
	return t.Key == "a" && t.Start > 0 && (text[t.Start] == 'A' || unicode.IsDigit(rune(text[t.Start-1])))
}

// kindWords say no more than what kind of thing a term is.
var kindWords = map[terms.Kind]string{
	terms.Condition: "condition problem type kind side", terms.Test: "test measure", terms.Procedure: "procedure type kind", terms.Vaccine: "vaccine",
}

// conceptPhrases holds a *phraseSet for each concept met so far.
var conceptPhrases sync.Map

func phrasesOf(c *terms.Concept) *phraseSet {
	if known, ok := conceptPhrases.Load(c); ok {
		return known.(*phraseSet)
	}
	set := newPhraseSet()
	for _, name := range c.Names {
		set.add(name, true, false)
	}
	for _, phrase := range append(c.Gloss(), kindWords[c.Kind]) {
		if !compares.MatchString(phrase) {
			set.add(phrase, false, false)
		}
	}
	conceptPhrases.Store(c, set)
	return set
}

func newWording(t chart.Term, concepts []*terms.Concept, details []string) *wording {
	own := newPhraseSet()
	for _, name := range slices.Compact(termNames(t)) {
		own.add(allergyTo.ReplaceAllString(name, ""), true, true)
	}
	for _, detail := range details {
		own.add(detail, false, false)
	}
	w := &wording{label: t.Label, concepts: concepts, parts: []*phraseSet{own}}
	for _, concept := range concepts {
		for _, c := range concept.Lineage() {
			w.parts = append(w.parts, phrasesOf(c))
		}
	}
	return w
}

// word is a token read by root.
type word struct {
	root   string
	length int
	// weighty words mean something in the grammar too, as "high" and "2" do.
	weighty bool
}

func readWords(tokens []terms.Token) []word {
	words := make([]word, len(tokens))
	for i, t := range tokens {
		root, n := rootAt(tokens[i:])
		meaning, length := language().grammar.longest(tokens[i:])
		plain := meaning.class == isConnector || meaning.class == isCue && meaning.cues&^(cueAlias|cueNoun|roles&^(cueMedicine|cueAllergy)) == 0
		words[i] = word{root, n, t.IsNumber() || length >= n && !plain}
	}
	return words
}

// longestSpan bounds a paraphrase, in tokens.
const longestSpan = 30

// span returns how many tokens, from the first, are a wording of the term.
func (w *wording) span(text string, tokens []terms.Token, words []word) int {
	// A severity or a side that is not part of the name may be about a whole list.
	if next := words[0].length; terms.Builtin().IsModifier(tokens[0]) && (next == len(words) || !w.hasPair(words[0].root, words[next].root)) {
		return 0
	}
	var seen []string
	length, open, previous := 0, 0, ""
	// A doubtful word stays only if it is paired with the next one.
	quoted, doubtful, mayEnd := false, false, false
	for i := 0; i < min(len(tokens), longestSpan) && open >= 0; i += words[i].length {
		t, it := tokens[i], words[i]
		paired := w.hasPair(previous, it.root)
		if doubtful && !paired {
			break
		}
		switch {
		case t.Key == "," && slices.Contains([]string{"a", "an", "which", "often", "called"}, keyAt(tokens, i+1)):
			doubtful, mayEnd = false, false // a definition follows
		case it.root == "and":
			// A list is one name only where a name itself has it so.
			if !paired {
				return length
			}
			doubtful, mayEnd = true, false
		case slices.Contains(fillers, t.Key) && it.length == 1 && !isLetter(text, t):
			if i == 0 && t.Key != `"` {
				return 0
			}
			open += strings.Count(t.Key, "(") - strings.Count(t.Key, ")")
			quoted, doubtful, mayEnd = quoted != (t.Key == `"`), false, mayEnd && t.Key == ")"
		case w.hasWord(it.root):
			// A weighty word counts only beside a word that it stands beside in a name.
			seen, doubtful = append(seen, it.root), it.weighty && !paired
			mayEnd = !it.weighty || paired && (t.IsNumber() || isLetter(text, t))
		default:
			return length
		}
		if previous = it.root; mayEnd && open == 0 && !quoted && w.isNamedBy(seen) && !w.namesAnother(tokens[:i+it.length]) {
			length = i + it.length
		}
	}
	return length
}

// namesAnother reports whether the words, though each is the term's own, spell
// the name of something else: the "stroke" of "mini-stroke" does when it stands alone.
func (w *wording) namesAnother(tokens []terms.Token) bool {
	root := func(i int) string {
		if i < 0 || i >= len(tokens) || tokens[i].IsMark() || slices.Contains(fillers, tokens[i].Key) {
			return ""
		}
		r, _ := rootAt(tokens[i : i+1])
		return r
	}
	for i := 0; i < len(tokens) && len(w.concepts) > 0; {
		name, n := language().names.longest(tokens[i:])
		if n > 0 && isKind(name, w.concepts[0].Kind) && !covers(name, w.concepts) && !w.hasPair(root(i-1), root(i)) && !w.hasPair(root(i+n-1), root(i+n)) {
			return true
		}
		i += max(n, 1)
	}
	return false
}

func (w *wording) isNamedBy(roots []string) bool {
	isWhole := func(core []string) bool {
		return !slices.ContainsFunc(core, func(root string) bool { return !slices.Contains(roots, root) })
	}
	return slices.ContainsFunc(w.parts, func(p *phraseSet) bool { return slices.ContainsFunc(p.cores, isWhole) })
}

// has reports whether every word of a text is one of the term's.
func (w *wording) has(text string) bool {
	found, all, previous := false, true, ""
	eachRoot(terms.Split(text), func(root string, first terms.Token) {
		if !slices.Contains(fillers, first.Key) || isLetter(text, first) || text == "A" {
			found, all = true, all && w.hasWord(root) && (!first.IsNumber() || w.hasPair(previous, root))
		}
		previous = root
	})
	return found && all
}

// paraphrase finds the longest wording at the start of tokens, and the labels that share it.
func (r *recordNames) paraphrase(text string, tokens []terms.Token, words []word) (labels []string, length int) {
	first := words[0]
	if tokens[0].Key == `"` && len(words) > 1 {
		first = words[1]
	}
	for _, w := range r.byRoot[first.root] {
		switch n := w.span(text, tokens, words); {
		case n > length:
			labels, length = []string{w.label}, n
		case n == length && n > 0:
			labels = append(labels, w.label)
		}
	}
	return labels, length
}

// recordNames holds the names that one chart uses.
type recordNames struct {
	exact  phrases
	byRoot map[string][]*wording
}

func (r *recordNames) addWording(w *wording) {
	if r.byRoot == nil {
		r.byRoot = map[string][]*wording{}
	}
	for _, p := range w.parts {
		for root := range p.words {
			if known := r.byRoot[root]; len(known) == 0 || known[len(known)-1] != w {
				r.byRoot[root] = append(known, w)
			}
		}
	}
}
