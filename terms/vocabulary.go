package terms

import (
	"slices"
	"sync"
)

// Kind is the table that a concept comes from.
type Kind string

// The kinds of concept.
const (
	Ingredient Kind = "ingredients"
	Class      Kind = "classes"
	Substance  Kind = "substances"
	Condition  Kind = "conditions"
	Test       Kind = "tests"
	Vaccine    Kind = "vaccines"
	Procedure  Kind = "procedures"
)

// Concept is one thing that a record or a sentence can name. It must not be changed.
type Concept struct {
	Kind Kind
	// Name is the clinician's word, and Lay the patient's. They may be equal.
	Name, Lay string
	// Names are all the ways to say it, Name and Lay among them.
	Names []string

	broader []*Concept
	tags    []string
}

// Is reports whether c is other, or a kind of other.
func (c *Concept) Is(other *Concept) bool {
	return c == other || slices.ContainsFunc(c.broader, func(b *Concept) bool { return b.Is(other) })
}

// Tagged reports whether c's row carries the tag: major, minor, social, vital, key or routine.
func (c *Concept) Tagged(tag string) bool { return slices.Contains(c.tags, tag) }

// Vocabulary finds concepts by name and by code. It is safe for concurrent use.
type Vocabulary struct {
	concepts []*Concept
	byKey    map[string][]*Concept
	byCode   map[string]*Concept
	// modifiers narrow a label without changing what it names; hedges change it.
	modifiers, hedges, salts []string
	// lookalikes turn a class's name into something else: "insulin syringe".
	lookalikes []string
}

var shared struct {
	once       sync.Once
	vocabulary *Vocabulary
}

// Builtin returns the embedded vocabulary, with whatever [Extend] added to it.
func Builtin() *Vocabulary {
	shared.once.Do(func() { shared.vocabulary = load() })
	return shared.vocabulary
}

// Concepts lists every concept.
func (v *Vocabulary) Concepts() []*Concept { return slices.Clone(v.concepts) }

// ByCode returns the concept with a LOINC or CVX code, or nil.
func (v *Vocabulary) ByCode(system, code string) *Concept {
	switch system {
	case "http://loinc.org", "urn:oid:2.16.840.1.113883.6.1":
		return v.byCode["loinc:"+code]
	case "http://hl7.org/fhir/sid/cvx", "urn:oid:2.16.840.1.113883.12.292":
		return v.byCode["cvx:"+code]
	}
	return nil
}

var glosses = sync.OnceValue(func() map[string][]string {
	byName := map[string][]string{}
	for _, row := range table("glosses", 2) {
		byName[row[0]] = list(row[1])
	}
	return byName
})

// Gloss returns phrases that say what the concept is by definition.
func (c *Concept) Gloss() []string { return slices.Clone(glosses()[c.Name]) }

// Lineage returns the concept and every broader one.
func (c *Concept) Lineage() []*Concept {
	all := []*Concept{c}
	for _, b := range c.broader {
		all = append(all, b.Lineage()...)
	}
	return all
}

// IsModifier reports whether a label means the same, less precisely, without the word.
func (v *Vocabulary) IsModifier(word Token) bool { return slices.Contains(v.modifiers, word.Key) }
