package guardrails

import (
	"regexp"
	"slices"
	"strings"
	"sync"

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
	// isReading lets a few of its words name it, since the value has to fit too.
	isReading bool
}

// phraseSet is the words of some phrases.
type phraseSet struct {
	words map[string]bool
	// denied are the words that follow a "no" or a "without", which is their value.
	denied map[string]string
	// pairs are the words that stand next to each other in one of them.
	pairs map[[2]string]bool
	names []name
}

// name is the roots that one of a term's names is made of.
type name struct {
	core []string
	// needed are those that a shortened form has to keep. Without any, it cannot be shortened.
	needed []string
	// essential are those that even a reading's name has to keep.
	essential []string
}

func newPhraseSet() *phraseSet {
	return &phraseSet{words: map[string]bool{}, denied: map[string]string{}, pairs: map[[2]string]bool{}}
}

func (w *wording) hasWord(root string) bool {
	return slices.ContainsFunc(w.parts, func(p *phraseSet) bool { return p.words[root] })
}

// denies reports whether the term has the word after that negator. Only "never" bears out "never".
func (w *wording) denies(negator, root string) bool {
	return slices.ContainsFunc(w.parts, func(p *phraseSet) bool {
		own := p.denied[root]
		return own != "" && (negator != never || own == never) && (negator == "non") == (own == "non")
	})
}

func (w *wording) hasPair(first, second string) bool {
	return first != "" && slices.ContainsFunc(w.parts, func(p *phraseSet) bool { return p.pairs[[2]string{first, second}] })
}

const (
	never = "never"
	// denied marks a root that follows a negator, so that it never counts as the plain one.
	denied = "not "
)

var (
	// compares marks a definition whose words turn false when some are left out: "higher than normal".
	compares = regexp.MustCompile(`\b(than|normal\w*|enough|almost|nearly|risk)\b`)
	// allergyTo is left to the grammar, which carries it along a list.
	allergyTo = regexp.MustCompile(`(?i)^allerg(?:y|ic) to `)
	// ordered marks a label whose meaning depends on the order of its words.
	ordered = regexp.MustCompile(`(?i)\b(due to|secondary to|after|following|ratio)\b|\bleft\b.*\bright\b|\bright\b.*\bleft\b`)
	// remark is a label's bracket, which adds to the name and is no part of it.
	remark = regexp.MustCompile(` [(\[][^)\]]*[)\]]`)
)

// add takes a phrase's words, and returns them in order with a gap for each filler.
func (p *phraseSet) add(phrase string) (roots []string) {
	phrase = strings.ReplaceAll(phrase, "w/o", "without")
	previous, negator := "", ""
	eachRoot(phrase, func(root string, first terms.Token, length int) {
		p.pairs[[2]string{previous, root}], previous = true, root
		switch {
		case length == 1 && isNegator(first):
			negator, root = first.Key, ""
		case length == 1 && isFiller(phrase, first) || first.IsMark():
			if root = ""; first.Key == "," {
				negator = ""
			}
		case negator != "":
			if p.denied[root] != never {
				p.denied[root] = negator
			}
			if root = denied + root; negator == "non" {
				negator = "" // it reaches one word only
			}
		default:
			p.words[root] = true
		}
		roots = append(roots, root)
	})
	return roots
}

// addName takes a name from the vocabulary, which has to be there whole: so
// "generalized anxiety disorder" does not name the GAD-7 questionnaire.
func (p *phraseSet) addName(phrase string) {
	// A disease names its vaccine where the sentence speaks of vaccines.
	core := slices.DeleteFunc(p.add(phrase), func(root string) bool { return root == "" || root == vaccineRoot() })
	if len(core) > 0 && !ordered.MatchString(phrase) {
		p.names = append(p.names, name{core: core})
	}
}

// addLabel takes a name from the record, which may be shortened around its head noun.
func (p *phraseSet) addLabel(label string) {
	modifiers := map[string]bool{vaccineRoot(): true}
	eachRoot(label, func(root string, first terms.Token, length int) {
		modifiers[root] = modifiers[root] || length == 1 && terms.Builtin().IsModifier(first)
	})
	var n name
	roots := p.add(label)
	// "Migraine" is true of "migraine without aura", but "abnormality" is not of "no abnormality".
	first := slices.IndexFunc(roots, func(root string) bool { return root != "" })
	for _, root := range roots {
		if labelWords().essential[root] || strings.HasPrefix(root, denied) && (strings.HasPrefix(roots[first], denied) || !strings.Contains(label, "without")) {
			n.essential = append(n.essential, root)
		}
	}
	head, headEnded := "", false
	for _, root := range newPhraseSet().add(remark.ReplaceAllString(label, "")) {
		switch {
		case root == "":
			headEnded = head != ""
		case strings.HasPrefix(root, denied) && !slices.Contains(n.essential, root):
		case slices.Contains(n.essential, root) || !modifiers[root] && !labelWords().light[root]:
			if n.core = append(n.core, root); !headEnded {
				head = root
			}
		}
	}
	isVague := len(n.core) == 1 && labelWords().vague[n.core[0]]
	if len(n.core) > 0 && !isVague && !ordered.MatchString(label) {
		n.core, n.needed = append(n.core, n.essential...), append([]string{head}, n.essential...)
		p.names = append(p.names, n)
	}
}

// kindWords say no more than what kind of thing a term is.
var kindWords = map[terms.Kind]string{
	terms.Condition: "condition problem type kind side", terms.Test: "test measure level", terms.Procedure: "procedure type kind", terms.Vaccine: "vaccine",
}

// conceptPhrases holds a *phraseSet for each concept met so far.
var conceptPhrases sync.Map

func phrasesOf(c *terms.Concept) *phraseSet {
	if known, ok := conceptPhrases.Load(c); ok {
		return known.(*phraseSet)
	}
	set := newPhraseSet()
	for _, name := range c.Names {
		set.addName(name)
	}
	for _, phrase := range append(c.Gloss(), kindWords[c.Kind]) {
		if !compares.MatchString(phrase) {
			set.add(phrase)
		}
	}
	conceptPhrases.Store(c, set)
	return set
}

// newWording takes a term's names, and phrases whose words may stand beside them.
func newWording(t chart.Term, concepts []*terms.Concept, beside ...string) *wording {
	own := newPhraseSet()
	for _, name := range slices.Compact(termNames(t)) {
		own.addLabel(allergyTo.ReplaceAllString(name, ""))
	}
	for _, phrase := range beside {
		own.add(phrase)
	}
	w := &wording{label: t.Label, concepts: concepts, parts: []*phraseSet{own}}
	for _, concept := range concepts {
		for _, c := range concept.Lineage() {
			w.parts = append(w.parts, phrasesOf(c))
		}
	}
	return w
}

// fit is how well some words name a term.
type fit int

const (
	unfit fit = iota
	// hinted words name a reading only together with its value.
	hinted
	shortened
	whole
)

func (w *wording) fitOf(said []string) fit {
	all := func(roots []string) bool {
		return !slices.ContainsFunc(roots, func(root string) bool { return !slices.Contains(said, root) })
	}
	best := unfit
	for _, p := range w.parts {
		for _, n := range p.names {
			if all(n.core) {
				return whole
			}
			kept := 0
			for i, root := range n.core {
				if slices.Contains(said, root) && !slices.Contains(n.core[:i], root) {
					kept++
				}
			}
			switch {
			case n.needed == nil:
			case kept >= 2 && all(n.needed) && !w.isReading:
				best = shortened
			case w.isReading && kept > 0 && 5*kept >= len(n.core) && all(n.essential):
				best = hinted
			}
		}
	}
	return best
}

// has reports whether every word of a text is one of the term's.
func (w *wording) has(text string) bool {
	found, all, previous := false, true, ""
	eachRoot(text, func(root string, first terms.Token, length int) {
		if length > 1 || !isFiller(text, first) || text == "A" {
			found, all = true, all && w.hasWord(root) && (!first.IsNumber() || w.hasPair(previous, root))
		}
		previous = root
	})
	return found && all
}

// wordsOf makes a wording that names nothing, to look words up in.
func wordsOf(phrases ...string) *wording { return newWording(chart.Term{}, nil, phrases...) }
