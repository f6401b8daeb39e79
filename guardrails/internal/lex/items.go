package lex

import (
	"slices"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
)

// Items is a sentence, or part of one. Only Flat and HasDate look inside brackets.
type Items []Item

// At gives a pause past either end.
func (s Items) At(i int) Item {
	if i < 0 || i >= len(s) {
		return Item{Class: Pause}
	}
	return s[i]
}

// Last gives a pause where there are no items.
func (s Items) Last() Item { return s.At(len(s) - 1) }

// Cues returns all their cues.
func (s Items) Cues() (all cue.Set) {
	for i := range s {
		all |= s[i].Cues
	}
	return all
}

// Says reports whether any item has any of the cues.
func (s Items) Says(some cue.Set) bool { return s.Cues().Has(some) }

// Find returns the index of the first item with any of the cues, or -1.
func (s Items) Find(some cue.Set) int { return s.Index(func(it Item) bool { return it.Says(some) }) }

// Index returns the index of the first item that passes, or -1.
func (s Items) Index(test func(Item) bool) int { return slices.IndexFunc(s, test) }

// Any reports whether an item passes.
func (s Items) Any(test func(Item) bool) bool { return s.Index(test) >= 0 }

// Has reports whether an item is of one of the classes.
func (s Items) Has(classes ...Class) bool {
	return s.Any(func(it Item) bool { return it.Is(classes...) })
}

// AnyGovernedBy reports whether an item is governed by any of the cues.
func (s Items) AnyGovernedBy(some cue.Set) bool {
	return s.Any(func(it Item) bool { return it.GovernedBy.Has(some) })
}

// HasDate reports whether there is a date, in brackets or not.
func (s Items) HasDate() bool {
	return s.Any(func(it Item) bool { return it.Class == Date || it.Inner.HasDate() })
}

// Where copies the items that pass.
func (s Items) Where(test func(Item) bool) (kept Items) {
	for _, it := range s {
		if test(it) {
			kept = append(kept, it)
		}
	}
	return kept
}

// Only copies the items of the classes.
func (s Items) Only(classes ...Class) Items {
	return s.Where(func(it Item) bool { return it.Is(classes...) })
}

// Without copies the items of other classes.
func (s Items) Without(classes ...Class) Items {
	return s.Where(func(it Item) bool { return !it.Is(classes...) })
}

// Next returns the index of the first item from i on that is more than a connector.
func (s Items) Next(i int) int {
	for i < len(s) && s[i].Class == Connector {
		i++
	}
	return i
}

// Flat copies the items, each aside followed by what it holds.
func (s Items) Flat() Items {
	flat := make(Items, 0, len(s))
	for _, it := range s {
		flat = append(append(flat, it), it.Inner.Flat()...)
	}
	return flat
}

// Keys returns the keys of the items of one class.
func (s Items) Keys(class Class) (keys []string) {
	for _, it := range s.Only(class) {
		keys = append(keys, it.Keys...)
	}
	return keys
}
