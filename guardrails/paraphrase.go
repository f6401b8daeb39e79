package guardrails

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/terms"
)

// recordNames holds the names that one chart uses.
type recordNames struct {
	exact  phrases
	byRoot map[string][]*wording
	// byInitials gives the labels of readings by an abbreviation that no table has a meaning for: "JVD".
	byInitials map[string][]string
}

func (r *recordNames) addInitials(label string) {
	initials := ""
	text, _, _ := strings.Cut(remark.ReplaceAllString(label, ""), "\t")
	for _, t := range terms.Split(text) {
		if t.IsNumber() || isNegator(t) {
			return
		}
		if !t.IsMark() && !isFiller(text, t) {
			initials += strings.ToUpper(t.Key[:1])
		}
	}
	if len(initials) >= 3 {
		r.byInitials[initials] = append(r.byInitials[initials], label)
	}
}

func (r *recordNames) addWording(w *wording) {
	if r.byRoot == nil {
		r.byRoot, r.byInitials = map[string][]*wording{}, map[string][]string{}
	}
	if w.isReading {
		r.addInitials(w.label)
	}
	enter := func(root string) {
		if known := r.byRoot[root]; len(known) == 0 || known[len(known)-1] != w {
			r.byRoot[root] = append(known, w)
		}
	}
	for _, p := range w.parts {
		for root := range p.words {
			enter(root)
		}
		if len(p.denied) > 0 {
			enter(never)
		}
	}
}

// word is a token read by root.
type word struct {
	root   string
	length int
	// weighty words mean something in the grammar too, as "high" and "2" do.
	weighty bool
	// mayClose words can end a name where they are paired, as the number of "type 2" does.
	mayClose bool
	// idle words are connectors.
	idle bool
	// tense is set for a "was" or a "has", which may stand inside a name.
	tense cues
}

func readWords(tokens []terms.Token) []word {
	words := make([]word, len(tokens))
	for i, t := range tokens {
		root, n := rootAt(tokens[i:])
		meaning, length := language().grammar.longest(tokens[i:])
		plain := meaning.class == isConnector || meaning.class == isCue && meaning.cues&^(cueAlias|cueNoun|roles&^(cueMedicine|cueAllergy)) == 0
		// Verbs and directions lose their weight inside a name: "lost your appetite", "risk of falling".
		plain = plain || meaning.class == isName || meaning.cues.has(cueTaking) && t.Key != "on" || meaning.cues.has(directions) && i > 0 && tokens[i-1].Key == "of"
		words[i] = word{root: root, length: n, idle: meaning.class == isConnector, mayClose: t.IsNumber() || t.Key == "a" || meaning.class == isDosing || isPolar(meaning), weighty: t.IsNumber() || length >= n && !plain}
		if slices.Contains([]string{"is", "are", "was", "were", "has", "have", "had", "been", "be", "got"}, t.Key) && n == 1 {
			alone, _ := language().grammar.longest(tokens[i : i+1])
			words[i].tense = alone.cues | cueVerb
		}
	}
	return words
}

// rewording is a stretch of a sentence that names a term in the term's own words.
type rewording struct {
	length int
	fit    fit
	// tense comes from a verb inside it: "the appendix was taken out".
	tense cues
}

// paraphrase finds the longest rewording at the start of tokens. The item has the labels of all that share it.
func (r *recordNames) paraphrase(text string, tokens []terms.Token, words []word) (it item, length int) {
	first := words[0].root
	if tokens[0].Key == `"` && len(words) > 1 {
		first = words[1].root
	} else if isNegator(tokens[0]) && words[0].length == 1 {
		first = never
	}
	for _, w := range r.byRoot[first] {
		switch found := w.span(text, tokens, words); {
		case found.length > length, found.length == length && found.fit > it.fit:
			it, length = item{class: isName, labels: []string{w.label}, fit: found.fit, cues: found.tense}, found.length
		case found.length == length && found.fit == it.fit && length > 0:
			it.labels = append(it.labels, w.label)
		}
	}
	return it, length
}

// longestSpan bounds a paraphrase, in tokens.
const longestSpan = 30

// definers open a definition or another name.
var definers = []string{"a", "an", "the", "which", "or", "often", "also", "called", "known", "meaning", "mean"}

// span reads tokens for as long as each is the term's own or a filler, and
// returns the longest stretch from the first that names the term.
func (w *wording) span(text string, tokens []terms.Token, words []word) (best rewording) {
	// A severity or a side that is not part of the name may be about a whole list.
	if next := words[0].length; next == 1 && terms.Builtin().IsModifier(tokens[0]) && (next == len(words) || !w.hasPair(words[0].root, words[next].root)) {
		return best
	}
	var seen []string
	var tense cues
	open, previous, negator := 0, "", ""
	// A doubtful word stays only if it is paired with the next one.
	quoted, doubtful, defining, mayEnd := false, false, false, false
	for i := 0; i < min(len(tokens), longestSpan) && open >= 0; i += words[i].length {
		t, it := tokens[i], words[i]
		paired, single := w.hasPair(previous, it.root), it.length == 1
		if doubtful && !paired {
			break
		}
		switch {
		case t.Key == "," && slices.Contains(definers, keyAt(tokens, i+1)), i > 0 && single && slices.Contains(definers[5:], t.Key):
			doubtful, defining, mayEnd = false, true, false
		case (it.root == "and" || t.Key == "or") && (!defining || t.Key == ","):
			// A list is one name only where a name itself has it so.
			if !paired {
				return best
			}
			doubtful, mayEnd = true, false
		case (t.Key == "for" || t.Key == "to") && best.fit == whole && !paired && !defining:
			return best // a reason follows
		case single && isNegator(t) && negator == "":
			negator, doubtful, mayEnd = t.Key, false, false
		case single && isFiller(text, t), it.tense != 0:
			if i == 0 && t.Key != `"` || defining && it.tense.has(cuePlural) {
				return best // "which are mild" is about a whole list
			}
			if !defining {
				tense |= it.tense
			}
			open += map[string]int{"(": 1, ")": -1}[t.Key]
			quoted, doubtful, mayEnd = quoted != (t.Key == `"`), false, mayEnd && (t.Key == ")" || t.Key == `"`)
		case negator != "":
			if !w.denies(negator, it.root) {
				return best
			}
			if seen, mayEnd = append(seen, denied+it.root), true; negator == "non" {
				negator = ""
			}
		case w.hasWord(it.root):
			// A weighty word counts only beside a word that it stands beside in a name.
			seen, doubtful = append(seen, it.root), it.weighty && !paired
			mayEnd = !it.weighty || paired && it.mayClose
		default:
			return best
		}
		if previous = it.root; !mayEnd || open > 0 || quoted {
			continue
		}
		found := w.fitOf(seen)
		if found < whole && words[0].idle || found == hinted && labelWords().light[it.root] && i > 0 && i+it.length < len(tokens) && !tokens[i+it.length].IsMark() && !words[i+it.length].weighty {
			continue // "the patient's total" may go on "bilirubin"
		}
		if found != unfit && !w.namesAnother(tokens[:i+it.length], found, defining) {
			best = rewording{i + it.length, found, tense}
		}
	}
	return best
}

// namesAnother reports whether the words, though each is the term's own, spell
// the name of something else: the "stroke" of "mini-stroke" does when it stands alone.
func (w *wording) namesAnother(tokens []terms.Token, found fit, defining bool) bool {
	if len(w.concepts) == 0 {
		// Portal hypertension is not hypertension, and an unknown label may be another such.
		name, n := language().names.longest(tokens)
		return n == len(tokens) && found == shortened && isKind(name, terms.Condition)
	}
	root := func(i int) string {
		if i < 0 || i >= len(tokens) || tokens[i].IsMark() || labelWords().filler[tokens[i].Key] {
			return ""
		}
		r, _ := rootAt(tokens[i : i+1])
		return r
	}
	for i := 0; i < len(tokens); {
		name, n := language().names.longest(tokens[i:])
		isOther := n > 0 && isKind(name, w.concepts[0].Kind) && !covers(name, w.concepts)
		// A definition may name a symptom, and a test's name a measure: "LDL, or bad cholesterol".
		explains := n < len(tokens) && found == whole && (w.concepts[0].Kind == terms.Test || defining && i > 0) && !isMajor(name)
		if isOther && !explains && !w.hasPair(root(i-1), root(i)) && !w.hasPair(root(i+n-1), root(i+n)) {
			return true
		}
		i += max(n, 1)
	}
	return false
}
