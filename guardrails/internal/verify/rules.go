package verify

import (
	"cmp"
	_ "embed" // for the data file
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

//go:embed rules.txt
var rulesText string

// rule is a row of rules.txt, with the rows beneath it.
type rule struct {
	tests  []test
	rules  []*rule
	passes bool
	// kind and message are those of its finding, if it fails.
	kind, message string
}

// test also returns the word that passed it, if it asks for one.
type test func(*trial) (word *lex.Item, holds bool)

// rules holds the trees of each check.
var rules = sync.OnceValue(func() map[string][]*rule { return parseRules(rulesText) })

// parseRules panics on a bad row, since the file is compiled in and tested.
func parseRules(text string) map[string][]*rule {
	trees := map[string][]*rule{}
	var above []*rule
	for line := range strings.Lines(text) {
		row := strings.TrimSpace(line)
		if row == "" || row[0] == '#' {
			continue
		}
		depth := strings.Index(line, row) / len("  ")
		left, outcome, _ := strings.Cut(row, " | ")
		r := &rule{passes: outcome == "pass"}
		if outcome == "fail" {
			r.kind, r.message = above[0].kind, above[0].message
		} else if !r.passes {
			r.kind, r.message, _ = strings.Cut(outcome, ": ")
		}
		if above = append(above[:depth], r); depth == 0 {
			trees[left] = append(trees[left], r)
			continue
		}
		for _, term := range lex.Terms(left) {
			r.tests = append(r.tests, parseTest(term))
		}
		above[depth-1].rules = append(above[depth-1].rules, r)
	}
	return trees
}

func parseTest(text string) test {
	switch rest := text[1:]; {
	case text == "else":
		return func(*trial) (*lex.Item, bool) { return nil, true }
	case text[0] == '-':
		opposite := parseTest(rest)
		return func(t *trial) (*lex.Item, bool) {
			_, holds := opposite(t)
			return nil, !holds
		}
	case text[0] == '[':
		head := lex.ParseTest(strings.TrimSuffix(rest, "]"))
		return func(t *trial) (*lex.Item, bool) { return nil, head.Passes(&t.head) }
	case text[0] == '@':
		return parseTraits(strings.Split(rest, "/@"))
	}
	item := lex.ParseTest(text)
	return func(t *trial) (*lex.Item, bool) {
		if i := item.Find(t.items); i >= 0 {
			return &t.items[i], true
		}
		return nil, false
	}
}

func parseTraits(names []string) test {
	var some []trait
	for _, name := range names {
		if traits[name] == nil {
			panic(fmt.Sprintf("guardrails: unknown trait %q", name))
		}
		some = append(some, traits[name])
	}
	return func(t *trial) (*lex.Item, bool) {
		return nil, slices.ContainsFunc(some, func(has trait) bool { return has(t) })
	}
}

// holds moves word on to that of each test which finds one.
func (r *rule) holds(t *trial, word *lex.Item) (*lex.Item, bool) {
	for _, test := range r.tests {
		found, holds := test(t)
		if !holds {
			return nil, false
		}
		if found != nil && found.Text != "" {
			word = found
		}
	}
	return word, true
}

// decide returns the first row that holds and decides, if there is one, and the word that it points at.
func decide(rows []*rule, t *trial, word *lex.Item) (*rule, *lex.Item) {
	for _, r := range rows {
		at, holds := r.holds(t, word)
		if holds && r.rules != nil {
			r, at = decide(r.rules, t, at)
		}
		if holds && r != nil {
			return r, at
		}
	}
	return nil, nil
}

// apply runs the trees of one check, and reports whether the claim passed them all.
func (t *trial) apply(check string) bool {
	before := len(t.findings)
	for _, tree := range rules()[check] {
		if r, word := decide(tree.rules, t, &t.head); r != nil && !r.passes {
			t.fail(r.kind, *word, "%s", t.fill(r.message, word.Text))
		}
	}
	return len(t.findings) == before
}

// blanks are what a message can give, besides its word.
var blanks = map[string]func(*trial) string{
	"head":   func(t *trial) string { return t.head.Text },
	"name":   func(t *trial) string { return t.f.Name },
	"noun":   func(t *trial) string { return t.f.Profile.Noun },
	"latest": func(t *trial) string { return t.f.Latest().String() },
	"date":   func(t *trial) string { return chart.DateText(t.f.Latest().Start) },
	"standing": func(t *trial) string {
		if t.f.Use != nil && t.f.Current() && t.Chart.Patient.Deceased {
			return "an open order of a patient who has died"
		}
		return cmp.Or(t.f.Standing(), "current")
	},
}

var blank = regexp.MustCompile(`\{\w+\}`)

func (t *trial) fill(message, word string) string {
	return blank.ReplaceAllStringFunc(message, func(name string) string {
		if name == "{word}" {
			return word
		}
		return blanks[strings.Trim(name, "{}")](t)
	})
}
