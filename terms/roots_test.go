package terms

import (
	"slices"
	"testing"
)

func rootOf(text string) string {
	root, _ := Root(Split(text))
	return root
}

func TestRoots(t *testing.T) {
	for _, same := range [][2]string{{"renal", "Kidneys"}, {"broke", "fractured"}, {"long-term", "chronic"}, {"severely", "severe"}} {
		if rootOf(same[0]) != rootOf(same[1]) {
			t.Errorf("%q and %q have different roots", same[0], same[1])
		}
	}
	for _, apart := range [][2]string{{"hepatitis", "hepatic"}, {"alcoholism", "alcohol"}, {"immunization", "immune"}, {"testes", "test"}, {"long", "chronic"}, {"hypotension", "hypertension"}} {
		if rootOf(apart[0]) == rootOf(apart[1]) {
			t.Errorf("%q and %q have one root", apart[0], apart[1])
		}
	}
}

func TestASynonymIsInOneGroup(t *testing.T) {
	group := map[string]string{}
	for _, row := range table("words/synonyms", 1) {
		for _, member := range list(row[0]) {
			key := stems(Split(member))
			if other, seen := group[key]; seen && other != row[0] {
				t.Errorf("%q is in %q and in %q", member, other, row[0])
			}
			group[key] = row[0]
		}
	}
}

func TestEveryGlossHasItsConcept(t *testing.T) {
	concepts := Builtin().Concepts()
	for name := range glosses() {
		if !slices.ContainsFunc(concepts, func(c *Concept) bool { return c.Name == name && len(c.Gloss()) > 0 }) {
			t.Errorf("%q is no concept, or has an empty gloss", name)
		}
	}
}
