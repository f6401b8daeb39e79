package lex

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/terms"
)

func TestEveryListIsUsed(t *testing.T) {
	files, err := filepath.Glob("../*/*.*")
	if err != nil {
		t.Fatal(err)
	}
	var source strings.Builder
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(file, "_test.go") {
			source.Write(text)
		}
	}
	for left := range Rows(listsText) {
		if name, _, _ := strings.Cut(left, ":"); !regexp.MustCompile(`\("` + name + `"\)|~` + name + `\b`).MatchString(source.String()) {
			t.Errorf("no rule uses the list %q", name)
		}
	}
}

// These lists are held against whole items, so an entry that the grammar reads in pieces would never match.
func TestListsOfGrammarWordsAreInTheGrammar(t *testing.T) {
	for _, name := range []string{"command", "visit-preposition", "contrasting", "along-with", "every-one", "injection", "beside-clash", "beside-need"} {
		for _, phrase := range NewList(name).Phrases() {
			tokens := terms.Split(phrase)
			if _, length := Grammar().Longest(tokens); length != len(tokens) {
				t.Errorf("%s: the grammar lacks %q", name, phrase)
			}
		}
	}
}

func TestAListMatchesInFourWays(t *testing.T) {
	if l := NewList("command"); !l.Has("Take") || l.Has("takes") || l.Has("take it") {
		t.Error("Has should match the whole text as it is spelled")
	}
	if l := NewList("refusal"); !l.In("Patient Declined it") || l.In("not done") {
		t.Error("In should find a stem anywhere")
	}
	if l := NewList("testing"); !l.RootIn("two tests") || l.RootIn("testosterone") {
		t.Error("RootIn should compare whole words by root")
	}
	tokens := terms.Split("lasted over a week")
	if value, end := NewList("length-opener").At(tokens, 1); value != "over" || end != 3 {
		t.Errorf("At gives %q and %d, want the row's value and the index after the phrase", value, end)
	}
}
