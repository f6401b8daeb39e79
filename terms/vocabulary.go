// Package terms is the vocabulary: medicines, conditions, tests, vaccines,
// procedures and units, as embedded data. The tables are model-written and have
// not been clinically reviewed.
package terms

import (
	"embed"
	"fmt"
	"slices"
	"strings"
	"sync"
)

//go:embed data
var data embed.FS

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

// load panics on a malformed table, since the tables are compiled in and tested.
func load() *Vocabulary {
	v := &Vocabulary{
		byKey: map[string][]*Concept{}, byCode: map[string]*Concept{},
		modifiers: wordList("modifiers"), hedges: wordList("hedges"), salts: wordList("salts"), lookalikes: wordList("lookalikes"),
	}
	byName, broader := map[string]*Concept{}, map[*Concept][]string{}
	for _, kind := range []Kind{Ingredient, Class, Substance, Condition, Test, Vaccine, Procedure} {
		for _, row := range table(string(kind), 6) {
			c := &Concept{Kind: kind, Name: row[0], Lay: row[1], tags: list(row[5])}
			if c.Lay == "" {
				c.Lay = c.Name
			}
			c.Names = slices.Compact(append([]string{c.Name, c.Lay}, list(row[2])...))
			v.add(c, list(row[4]))
			byName[c.Name], broader[c] = c, list(row[3])
		}
	}
	for c, names := range broader {
		for _, name := range names {
			if byName[name] == nil {
				panic(fmt.Sprintf("terms: %q has the unknown broader term %q", c.Name, name))
			}
			c.broader = append(c.broader, byName[name])
		}
	}
	return v
}

func (v *Vocabulary) add(c *Concept, codes []string) {
	v.concepts = append(v.concepts, c)
	for _, name := range c.Names {
		if key := Key(name); !slices.Contains(v.byKey[key], c) {
			v.byKey[key] = append(v.byKey[key], c)
		}
	}
	for _, code := range codes {
		v.byCode[code] = c
	}
}

// table reads a data file's rows, each padded to the given number of fields.
func table(name string, fields int) [][]string {
	text, err := data.ReadFile("data/" + name + ".txt")
	if err != nil {
		panic(err)
	}
	var rows [][]string
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		row := make([]string, fields)
		for i, field := range strings.SplitN(line, "|", fields) {
			row[i] = strings.TrimSpace(field)
		}
		rows = append(rows, row)
	}
	return rows
}

func list(field string) []string {
	var items []string
	for item := range strings.SplitSeq(field, ";") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

func wordList(name string) []string {
	var keys []string
	for _, row := range table("words/"+name, 1) {
		keys = append(keys, words(row[0])...)
	}
	return keys
}
