package terms

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Addition is a new concept, or more names and broader terms for one that exists.
type Addition struct {
	Kind           Kind
	Name, Lay      string
	Names, Broader []string
}

// AdditionError says which addition was refused, counting from zero.
type AdditionError struct {
	Index int
	Cause error
}

func (e *AdditionError) Error() string { return e.Cause.Error() }

// Extend adds to the vocabulary that [Builtin] returns. Concepts are compared by
// identity, so it has to come before any use of that. After an error nothing is added.
func Extend(additions []Addition) error {
	extended := load()
	if err := extended.extend(additions); err != nil {
		return err
	}
	err := errors.New("the vocabulary is already in use")
	shared.once.Do(func() { shared.vocabulary, err = extended, nil })
	return err
}

// These limits bound the work of loading, and of every comparison after it.
const (
	// maxWords is for the names and broader terms of all additions together.
	maxWords = 200_000
	// maxNames is how many names one concept may gain.
	maxNames = 100
	// maxNameLength is in characters.
	maxNameLength = 120
	// maxBroader counts a term once for each way up to it, as [Concept.Is] walks them all.
	maxBroader = 100
)

// extension is the state of one call of [Extend].
type extension struct {
	*Vocabulary
	gained map[*Concept]int
	// links are those asked for, by their narrower concept.
	links map[*Concept][]link
	// linked is false for a concept whose broader ones are being linked, and then true.
	linked map[*Concept]bool
	// above counts a concept's broader terms, and cause is the last addition that gave it one.
	above, cause map[*Concept]int
}

type link struct {
	broader  *Concept
	addition int
}

func (v *Vocabulary) extend(additions []Addition) error {
	e := extension{
		Vocabulary: v, gained: map[*Concept]int{}, links: map[*Concept][]link{}, linked: map[*Concept]bool{},
		above: map[*Concept]int{}, cause: map[*Concept]int{},
	}
	concepts, total := make([]*Concept, len(additions)), 0
	for i, a := range additions {
		for _, name := range slices.Concat(a.allNames(), a.Broader) {
			total += max(1, len(words(name)))
		}
		if total > maxWords {
			return &AdditionError{i, fmt.Errorf("the names and broader terms have more than %d words in all", maxWords)}
		}
		var err error
		if concepts[i], err = e.addNames(a); err != nil {
			return &AdditionError{i, err}
		}
	}
	// A broader term may come later in the list.
	for i, a := range additions {
		kinds := []Kind{a.Kind}
		if a.Kind == Ingredient {
			kinds = append(kinds, Class)
		}
		for _, name := range a.Broader {
			broader := v.Exact(name, kinds...)
			if broader == nil {
				return &AdditionError{i, fmt.Errorf("the broader term %.60q is not among the %s", name, kinds[len(kinds)-1])}
			}
			e.links[concepts[i]] = append(e.links[concepts[i]], link{broader, i})
		}
	}
	// A link lengthens the lineage of everything below it, built-in concepts too.
	for _, c := range slices.Concat(concepts, v.concepts) {
		if err := e.link(c, 0); err != nil {
			return err
		}
	}
	return nil
}

func (a Addition) allNames() []string {
	names := append([]string{a.Name}, a.Names...)
	if a.Lay != "" {
		names = append(names, a.Lay)
	}
	return names
}

func (e extension) addNames(a Addition) (*Concept, error) {
	c := e.Exact(a.Name, a.Kind)
	if c == nil {
		c = &Concept{Kind: a.Kind, Name: a.Name, Lay: a.Name}
		e.concepts = append(e.concepts, c)
	}
	c.Lay = cmp.Or(a.Lay, c.Lay)
	for _, name := range a.allNames() {
		if err := checkName(name); err != nil {
			return nil, err
		}
		key := Key(name)
		switch rival := slices.IndexFunc(e.byKey[key], c.competesWith); {
		case slices.Contains(e.byKey[key], c):
		case rival >= 0:
			return nil, fmt.Errorf("%.60q already means %s", name, e.byKey[key][rival].Name)
		case e.gained[c] == maxNames:
			return nil, fmt.Errorf("%s is given more than %d names", c.Name, maxNames)
		default:
			c.Names, e.byKey[key] = append(c.Names, name), append(e.byKey[key], c)
			e.gained[c]++
		}
	}
	return c, nil
}

// competesWith reports whether a name of both would be ambiguous. A drug is
// looked up among ingredients and classes at once.
func (c *Concept) competesWith(other *Concept) bool {
	drugs := []Kind{Ingredient, Class}
	return c.Kind == other.Kind || slices.Contains(drugs, c.Kind) && slices.Contains(drugs, other.Kind)
}

// nameMarks are all that a name may hold besides letters, numbers and spaces.
const nameMarks = "'’-‐‑–,.:()/+%&≤≥°®™·・"

// address finds what a mail or chat program would make a link of.
var address = regexp.MustCompile(`(?i)//|[\pL\pN]\.\pL{2}|\d(?:\.\d+){3}|\b(?:https?|ftp|file|mailto|tel|sms|data|javascript):`)

// checkName keeps a name to plain words, since summaries show it and the guardrails accept it.
func checkName(name string) error {
	if utf8.RuneCountInString(name) > maxNameLength {
		return fmt.Errorf("the name %.60q is longer than %d characters", name, maxNameLength)
	}
	for _, r := range name {
		switch {
		case !unicode.IsGraphic(r), unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector):
			return fmt.Errorf("the name %.60q has the control or invisible character %U; remove it", name, r)
		case r != ' ' && !unicode.In(r, unicode.L, unicode.Mn, unicode.Mc, unicode.N) && !strings.ContainsRune(nameMarks, r):
			return fmt.Errorf("the name %.60q has %q (%U), which is markup or not part of a word; leave it out", name, r, r)
		}
	}
	switch count := len(words(name)); {
	case html.UnescapeString(name) != name:
		return fmt.Errorf("the name %.60q has markup after \"&\"; write the character itself", name)
	case address.MatchString(name):
		return fmt.Errorf("the name %.60q reads as a link; if it is none, put spaces between its words", name)
	case count == 0 || count > longestName:
		return fmt.Errorf("a name has 1 to %d words, and %.60q does not", longestName, name)
	}
	return nil
}

// link gives a concept its broader terms after they have theirs. So no lineage is
// walked before those above it are known to be short, whatever the order of rows.
// via is the addition that led here, which is blamed for a circle.
func (e extension) link(c *Concept, via int) error {
	if e.linked[c] {
		return nil
	}
	e.linked[c] = false
	links := slices.Clip(e.links[c])
	for _, builtin := range c.broader {
		links = append(links, link{builtin, via})
	}
	for _, l := range links {
		if done, begun := e.linked[l.broader]; begun && !done {
			return &AdditionError{l.addition, fmt.Errorf("%s cannot be a kind of %s, which is a kind of it", c.Name, l.broader.Name)}
		}
		if err := e.link(l.broader, l.addition); err != nil {
			return err
		}
	}
	for _, builtin := range c.broader {
		e.above[c] += 1 + e.above[builtin]
		e.cause[c] = max(e.cause[c], e.cause[builtin])
	}
	// The narrowest come first, since they may imply the rest.
	slices.SortStableFunc(e.links[c], func(a, b link) int { return e.above[b.broader] - e.above[a.broader] })
	for _, l := range e.links[c] {
		if e.above[c] <= maxBroader && !c.Is(l.broader) {
			c.broader = append(c.broader, l.broader)
			e.above[c] += 1 + e.above[l.broader]
			e.cause[c] = max(e.cause[c], l.addition)
		}
	}
	if e.above[c] > maxBroader {
		return &AdditionError{e.cause[c], fmt.Errorf("%s has more than %d broader terms, counting theirs and each way to reach one", c.Name, maxBroader)}
	}
	e.linked[c] = true
	return nil
}
