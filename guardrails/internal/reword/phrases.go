package reword

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

var (
	light     = lex.NewList("light")
	vague     = lex.NewList("vague")
	essential = lex.NewList("essential")
	negators  = lex.NewList("negator")
	fillers   = lex.NewList("filler")
	kindWords = lex.NewList("kind-word")
	comparing = lex.NewList("comparing")
	ordering  = lex.NewList("ordering")

	bothSides = regexp.MustCompile(`(?i)\bleft\b.*\bright\b|\bright\b.*\bleft\b`)
	bracket   = regexp.MustCompile(` [(\[][^)\]]*[)\]]`)
)

const (
	never = "never"
	non   = "non" // reaches one word only
	// denied marks a root that follows a negator, so that it never counts as the plain one.
	denied = "not "
)

// Unbracketed is a label less its brackets, which add to the name and are no part of it.
func Unbracketed(label string) string { return bracket.ReplaceAllString(label, "") }

// DependsOnOrder reports whether a label means something else with its words in another order.
func DependsOnOrder(label string) bool { return ordering.In(label) || bothSides.MatchString(label) }

// IsHedged reports whether a text has a word that keeps it from asserting what it names.
func IsHedged(text string) bool {
	text = terms.Uncoded(text)
	for stem := range lex.Roots(text) {
		if essential.HasRoot(stem.Root) || isNegator(stem) {
			return true
		}
	}
	return terms.Builtin().IsHedged(text)
}

func isNegator(s lex.Stem) bool { return s.Length == 1 && negators.Has(s.Key) }

// isFiller tells the article from the letter of "hepatitis A" and "stage 3a".
func isFiller(text string, s lex.Stem) bool {
	isLetter := s.Key == "a" && s.Start > 0 && (text[s.Start] == 'A' || unicode.IsDigit(rune(text[s.Start-1])))
	return s.Length == 1 && fillers.Has(s.Key) && !isLetter
}

func isModifier(s lex.Stem) bool { return s.Length == 1 && terms.Builtin().IsModifier(s.Token) }

// phraseSet is the words of some phrases.
type phraseSet struct {
	words map[string]bool
	// denied are the words that follow a "no" or a "without", which is their value.
	denied map[string]string
	// pairs are the words that stand next to each other in one of them.
	pairs map[[2]string]bool
	names []name
}

func newPhraseSet() *phraseSet {
	return &phraseSet{words: map[string]bool{}, denied: map[string]string{}, pairs: map[[2]string]bool{}}
}

// add takes a phrase's words, and returns their roots in order with a gap for each filler.
func (p *phraseSet) add(phrase string) (roots []string) {
	phrase = strings.ReplaceAll(phrase, "w/o", "without")
	previous, negator := "", ""
	for stem := range lex.Roots(phrase) {
		root := stem.Root
		p.pairs[[2]string{previous, root}], previous = true, root
		switch {
		case isNegator(stem):
			negator, root = stem.Key, ""
		case isFiller(phrase, stem) || stem.IsMark():
			if root = ""; stem.Key == "," || stem.Key == "(" {
				negator = ""
			}
		case negator != "":
			if p.denied[root] != never {
				p.denied[root] = negator
			}
			if root = denied + root; negator == non {
				negator = ""
			}
		default:
			p.words[root] = true
		}
		roots = append(roots, root)
	}
	return roots
}

// addName takes a name from the vocabulary, which has to be there whole: so
// "generalized anxiety disorder" does not name the GAD-7 questionnaire.
func (p *phraseSet) addName(phrase string) {
	// A disease names its vaccine where the sentence speaks of vaccines.
	core := slices.DeleteFunc(p.add(phrase), func(root string) bool { return root == "" || root == lex.VaccineRoot() })
	if len(core) > 0 && !DependsOnOrder(phrase) {
		p.names = append(p.names, name{core: core})
	}
}

// addLabel takes a name from the record, which may be shortened around its head noun.
func (p *phraseSet) addLabel(label string) {
	label = terms.Uncoded(label)
	optional := map[string]bool{lex.VaccineRoot(): true}
	for stem := range lex.Roots(label) {
		optional[stem.Root] = optional[stem.Root] || isModifier(stem) || light.HasRoot(stem.Root)
	}
	n := name{essential: essentialRoots(label, p.add(label))}
	head, headEnded := "", false
	for _, root := range newPhraseSet().add(Unbracketed(label)) {
		switch {
		case root == "":
			headEnded = head != ""
		case slices.Contains(n.essential, root), !optional[root] && !strings.HasPrefix(root, denied):
			if n.core = append(n.core, root); !headEnded {
				head = root
			}
		}
	}
	isVague := len(n.core) == 1 && vague.HasRoot(n.core[0])
	if len(n.core) > 0 && !isVague && !DependsOnOrder(label) {
		n.core, n.needed = append(n.core, n.essential...), append([]string{head}, n.essential...)
		p.names = append(p.names, n)
	}
}

// essentialRoots are those that no rewording may leave out. "Migraine" is true of
// "migraine without aura", but "abnormality" is not of "no abnormality".
func essentialRoots(label string, roots []string) []string {
	roots = slices.DeleteFunc(roots, func(root string) bool { return root == "" })
	keepsDenials := len(roots) > 0 && strings.HasPrefix(roots[0], denied) || !strings.Contains(label, "without")
	hedges := map[string]bool{}
	for stem := range lex.Roots(label) {
		hedges[stem.Root] = hedges[stem.Root] || !light.HasRoot(stem.Root) && terms.Builtin().IsHedged(stem.Key)
	}
	return lists.Where(roots, func(root string) bool {
		return essential.HasRoot(root) || hedges[root] || keepsDenials && strings.HasPrefix(root, denied)
	})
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
	for _, phrase := range slices.Concat(c.Gloss(), kindWords.With(string(c.Kind))) {
		if !comparing.In(phrase) {
			set.add(phrase)
		}
	}
	conceptPhrases.Store(c, set)
	return set
}

// name is the roots that one of a term's names is made of.
type name struct {
	core []string
	// needed are those that a shortened form has to keep. Without any, it cannot be shortened.
	needed []string
	// essential are those that even a hint has to keep.
	essential []string
}

func (n name) fitOf(said []string, isReading bool) lex.Fit {
	keeps := func(roots []string) bool {
		return lists.All(roots, func(root string) bool { return slices.Contains(said, root) })
	}
	if keeps(n.core) {
		return lex.Whole
	}
	kept := 0
	for i, root := range n.core {
		if slices.Contains(said, root) && !slices.Contains(n.core[:i], root) {
			kept++
		}
	}
	switch {
	case n.needed == nil:
	case !isReading && kept >= 2 && keeps(n.needed):
		return lex.Shortened
	case isReading && kept > 0 && 5*kept >= len(n.core) && keeps(n.essential):
		return lex.Hinted
	}
	return lex.Unfit
}
