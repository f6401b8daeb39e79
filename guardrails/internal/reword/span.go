package reword

import (
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

// longestSpan bounds a rewording, in tokens.
const longestSpan = 30

var (
	definers      = lex.NewList("definer")
	apposers      = lex.NewList("apposer")
	reasonOpeners = lex.NewList("reason-opener")
)

// rewording is a stretch of a sentence that names a term in the term's own words.
type rewording struct {
	length int
	fit    lex.Fit
	// tense comes from a verb inside it: "the appendix was taken out".
	tense cue.Set
}

// span returns the longest stretch from the start of a text that names the term.
func (w *Wording) span(text Text) rewording {
	// A severity or a side that is not part of the name may be about a whole list.
	first := text.words[0]
	if first.joins || isModifier(first.Stem) && (len(text.words) == 1 || !w.hasPair(first.Root, text.words[1].Root)) {
		return rewording{}
	}
	s := scan{Wording: w, Text: text}
	for i := 0; i < min(len(text.words), longestSpan) && s.open >= 0 && s.take(i); i += text.words[i].Length {
		s.previous = text.words[i].Root
		if s.mayEnd && s.open <= 0 && !s.quoted {
			s.endAt(i)
		}
	}
	return s.best
}

// scan reads a text for as long as each word is the term's own or a filler.
type scan struct {
	*Wording
	Text
	best rewording

	// seen are the term's roots so far, and previous is the root of the word before.
	seen     []string
	previous string
	tense    cue.Set
	// negator is the "no" or "without" that the next words fall under.
	negator string
	// defining is set once a definition or another name has opened.
	defining bool
	// doubtful is set after a word that stays only if it is paired with the next one.
	doubtful bool
	// A name can end only after one of its own words, outside brackets and quotation marks.
	mayEnd, quoted bool
	open           int
}

// take reports whether the word at i can be part of the name.
func (s *scan) take(i int) bool {
	w := s.words[i]
	paired := s.hasPair(s.previous, w.Root)
	if s.doubtful && !paired {
		return false
	}
	s.doubtful = false
	switch {
	case s.opensDefinition(i):
		s.defining, s.mayEnd = true, false
	case (w.Root == "and" || w.Key == "or") && (!s.defining || w.Key == ","):
		// A list is one name only where a name itself has it so.
		s.doubtful, s.mayEnd = true, false
		return paired
	case reasonOpeners.Has(w.Key) && s.best.fit == lex.Whole && !paired && !s.defining:
		return false
	case isNegator(w.Stem) && s.negator == "":
		s.negator, s.mayEnd = w.Key, false
	case isFiller(s.source, w.Stem), w.tense != 0:
		return s.takeFiller(w, i == 0)
	case isModifier(w.Stem) && bothSides.MatchString(s.Label):
		return false // which part it is of takes a check of its own
	case s.negator != "":
		isOwn := s.denies(s.negator, w.Root)
		if s.seen, s.mayEnd = append(s.seen, denied+w.Root), true; s.negator == non {
			s.negator = ""
		}
		return isOwn
	default:
		// A weighty word counts only beside a word that it stands beside in a name.
		s.seen, s.doubtful, s.mayEnd = append(s.seen, w.Root), w.weighty && !paired, !w.weighty || paired && w.mayClose
		return s.HasRoot(w.Root)
	}
	return true
}

func (s *scan) opensDefinition(i int) bool {
	if s.words[i].Key == "," && i+1 < len(s.words) {
		return definers.Has(s.words[i+1].Key) || apposers.Has(s.words[i+1].Key)
	}
	return i > 0 && s.words[i].Length == 1 && definers.Has(s.words[i].Key)
}

func (s *scan) takeFiller(w word, isFirst bool) bool {
	if isFirst && w.Key != `"` || s.defining && w.tense.Has(cue.Plural) {
		return false // "which are mild" is about a whole list
	}
	if !s.defining {
		s.tense |= w.tense
	}
	switch w.Key {
	case `"`:
		s.quoted = !s.quoted
	case ")":
		s.open--
	case "(":
		s.open++
		fallthrough
	default:
		s.mayEnd = false
	}
	return true
}

// endAt keeps the words up to and with the one at i, if they name the term.
func (s *scan) endAt(i int) {
	end, fit := i+s.words[i].Length, s.fitOf(s.seen)
	goesOn := end < len(s.words) && !s.words[end].IsMark() && !s.words[end].weighty
	switch {
	case fit == lex.Unfit, fit < lex.Whole && s.words[0].idle:
	case fit == lex.Hinted && i > 0 && light.HasRoot(s.words[i].Root) && goesOn: // "the patient's total" may go on "bilirubin"
	case !s.namesAnother(s.tokens[:end], fit, s.defining):
		s.best = rewording{end, fit, s.tense}
	}
}

// namesAnother reports whether the words, though each is the term's own, spell
// the name of something else: the "stroke" of "mini-stroke" does when it stands alone.
func (w *Wording) namesAnother(tokens []terms.Token, fit lex.Fit, defining bool) bool {
	if len(w.concepts) == 0 {
		// Portal hypertension is not hypertension, and an unknown label may be another such.
		name, n := lex.Names().Longest(tokens)
		return n == len(tokens) && fit == lex.Shortened && name.IsKind(terms.Condition)
	}
	root := func(i int) string {
		if i < 0 || i >= len(tokens) || tokens[i].IsMark() || fillers.Has(tokens[i].Key) {
			return ""
		}
		return lex.StemAt(tokens[i : i+1]).Root
	}
	kind := w.concepts[0].Kind
	for i := 0; i < len(tokens); {
		name, n := lex.Names().Longest(tokens[i:])
		isOther := name.IsKind(kind) && !name.Covers(w.concepts...)
		// A definition may name a symptom, and a test's name a measure: "LDL, or bad cholesterol".
		explains := n < len(tokens) && fit == lex.Whole && (kind == terms.Test || defining && i > 0) && !name.IsMajor()
		if isOther && !explains && !w.hasPair(root(i-1), root(i)) && !w.hasPair(root(i+n-1), root(i+n)) {
			return true
		}
		i += max(n, 1)
	}
	return false
}
