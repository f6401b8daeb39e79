package terms

import (
	"embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

//go:embed data
var data embed.FS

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

func number(field string) float64 {
	n, err := strconv.ParseFloat(field, 64)
	if err != nil {
		panic(err)
	}
	return n
}
