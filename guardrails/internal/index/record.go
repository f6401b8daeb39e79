// Package index prepares a chart for checking, once: it gathers every word that
// each fact may be called by, and reads each medicine's directions.
package index

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/guardrails/internal/read"
	"github.com/smartapp/smartapp/guardrails/internal/reword"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

const (
	// longestRewording keeps the words of free text, such as a report's conclusion, in their order.
	longestRewording = 60
	// MaxEntries bounds how many of a fact's resources are read for their particulars.
	MaxEntries = 20
	// Remission is the detail of a condition that has ended for now.
	Remission = "in remission"
)

// Record is an indexed chart. It is safe for concurrent use.
type Record struct {
	Chart *chart.Chart
	// Facts start with the patient.
	Facts Facts
	// Names are those of the record, and GapNames those of the services that care gaps are about.
	Names, GapNames *reword.Names

	// related holds the labels of the reasons, reactions and answers indexed so far.
	related map[string]bool
	// particulars holds the *Particulars of each chart.Entry read so far.
	particulars sync.Map
}

// New indexes a chart.
func New(ch *chart.Chart) *Record {
	r := &Record{Chart: ch, Names: &reword.Names{}, GapNames: &reword.Names{}, related: map[string]bool{}}
	for i, source := range slices.Concat(ch.Facts, derive(ch.Facts)) {
		f := &Fact{Fact: source, Profile: profiles[source.Kind], Means: source.Concepts, IsDerived: i >= len(ch.Facts), Words: &reword.Wording{}, ReasonWords: &reword.Wording{}}
		switch {
		case f.Kind == chart.CareGap:
			r.addGap(f)
		case f.IsClaimable() && f.Kind != chart.Person:
			r.addNames(f)
			r.addReasons(f)
			r.addValues(f)
		}
		r.Facts = append(r.Facts, f)
	}
	r.narrowCauses()
	return r
}

func (r *Record) addNames(f *Fact) {
	for _, name := range ownNames(f.Fact) {
		r.Names.Exact.AddName(reword.Bare(name), nil)
		f.keys = append(f.keys, terms.Key(reword.Bare(name)))
	}
	f.broaden()
	term := f.Term
	term.Concepts = f.Means
	f.Words = reword.Of(term, lists.Without(f.Details, func(d string) bool { return d == Remission })...)
	// The details tell a left knee's wording from a right knee's.
	f.Words.Label, f.Words.IsReading = strings.Join(append([]string{f.Label}, f.Details...), "\t"), f.IsReading()
	if f.Use != nil {
		f.Dosage = readDosage(f) // a product's words are never taken out of order
	} else {
		r.Names.Add(f.Words)
	}
}

func (r *Record) addReasons(f *Fact) {
	for _, reason := range f.Reasons {
		f.reasons = append(f.reasons, broadened(reason))
	}
	if f.Dosage != nil {
		for _, text := range f.Dosage.purposes {
			f.reasons = append(f.reasons, chart.Term{Label: text, Name: text, Lay: text, Concepts: terms.Builtin().Identify(text, terms.Condition)})
		}
	}
	for _, reason := range f.reasons {
		switch r.relate(reason); {
		case reword.IsHedged(reason.Label) && len(reason.Concepts) == 0, reword.DependsOnOrder(reason.Label):
		case len(reason.Label) <= longestRewording:
			f.ReasonWords.Borrow(reword.Of(reason))
		default:
			for _, name := range read.Plain(reason.Label).Only(lex.Name) {
				f.reasons = append(f.reasons, chart.Term{Label: name.Text, Concepts: name.Concepts})
			}
		}
	}
	if f.Kind == chart.Condition {
		f.reasons = append(f.reasons, causesIn(f.Label)...)
	}
	for _, reaction := range f.Reactions {
		r.relate(broadened(reaction.Term))
	}
}

func (r *Record) addValues(f *Fact) {
	for _, e := range f.Entries {
		switch v := e.Value; {
		case v == nil:
		case v.Answer != nil:
			r.addAnswer(f, v)
		case len(v.Numbers) == 0 || v.Unit == nil && strings.Contains(v.Text, " "):
			// A bound, a range or an unknown unit is accepted only as it is written.
			r.Names.Exact.Set(v.Text, lex.Item{Class: lex.Quote, Keys: []string{v.Text}})
		}
	}
}

func (r *Record) addAnswer(f *Fact, v *chart.Value) {
	if lately := f.answers[max(0, len(f.answers)-MaxEntries):]; !slices.ContainsFunc(lately, func(o *chart.Value) bool { return o.Text == v.Text }) {
		f.answers = append(f.answers, v)
	}
	label := lex.AnswerLabel(f.Label, v.Answer.Label)
	if r.related[label] {
		return
	}
	r.relate(*v.Answer)
	// An answer may be worded together with its question: "a moderate risk of falling".
	if r.related[label] = true; len(reword.Unbracketed(v.Text)) <= longestRewording {
		w := reword.Of(*v.Answer)
		w.Borrow(f.Words)
		w.Label = label
		r.Names.Add(w)
	}
}

// relate lets a sentence name a reason, a reaction or an answer.
func (r *Record) relate(t chart.Term) {
	if r.related[t.Label] {
		return
	}
	for _, name := range reword.NamesOf(t) {
		if strings.ContainsFunc(name, unicode.IsLetter) {
			r.Names.Exact.AddName(name, nil, t.Label)
		}
	}
	if r.related[t.Label] = true; len(t.Label) <= longestRewording {
		r.Names.Add(reword.Of(t))
	}
}

var articles = lex.NewList("article")

// addGap lets a sentence name a service that the record has no entry for.
func (r *Record) addGap(f *Fact) {
	for _, name := range []string{f.Name, f.Lay} {
		if first, rest, _ := strings.Cut(name, " "); articles.Has(first) {
			name = rest
		}
		r.GapNames.Exact.AddName(name, nil)
		f.keys = append(f.keys, terms.Key(name))
		if same := terms.Builtin().Exact(strings.Replace(name, "vaccination", "vaccine", 1), terms.Vaccine, terms.Procedure); same != nil {
			f.Means = append(slices.Clip(f.Means), same)
		}
	}
}

// Particulars are what one entry's coded fields add to its fact.
type Particulars struct {
	fhir.Particulars
	// Words are those of its site, route, stage and the like, and Keys the dosing keys among them.
	Words *reword.Wording
	Keys  []string
}

// Particulars reads an entry's resource when it is first needed.
func (r *Record) Particulars(e chart.Entry) *Particulars {
	if known, ok := r.particulars.Load(e); ok {
		return known.(*Particulars)
	}
	p := &Particulars{Particulars: e.Particulars()}
	p.Words, p.Keys = reword.Words(p.Phrases...), readDirections(strings.ToLower(strings.Join(p.Phrases, ", "))).Keys(lex.Dosing)
	r.particulars.Store(e, p)
	return p
}
