// Package guardrails decides whether a sentence is supported by a chart. It
// fails closed: every word has to be accounted for by a fact or by the grammar.
//
// The work is done in stages, each a package under internal. A chart is indexed
// once. A sentence is then read into items, the items are bound into claims about
// one named thing each, and each claim is verified against the facts that it names.
package guardrails

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails/internal/bind"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/read"
	"github.com/smartapp/smartapp/guardrails/internal/verify"
)

// A sentence past either limit is not checked, and so is not supported.
const (
	maxSentence = 8000 // bytes
	maxItems    = 400  // words and phrases
)

var errTooLong = fmt.Errorf("the sentence has more than %d words and phrases", maxItems)

// Finding is one reason why a sentence is not supported.
type Finding struct {
	Kind string `json:"kind"`
	// Span is the words at fault, as the sentence has them.
	Span string `json:"span"`
	// Offset is where they start in the sentence, in bytes.
	Offset  int    `json:"offset"`
	Message string `json:"message"`
}

// Verdict is the result of checking one sentence.
type Verdict struct {
	Text string
	// Facts are the ids of the facts that bear out its claims.
	Facts    []string
	Findings []Finding

	// stated are those of Facts that it names in full.
	stated []string
}

// Supported reports whether the sentence may be shown.
func (v Verdict) Supported() bool { return len(v.Findings) == 0 }

// MarshalJSON writes one sentence of the check JSON.
func (v Verdict) MarshalJSON() ([]byte, error) {
	verdict := "unsupported"
	if v.Supported() {
		verdict = "supported"
	}
	return json.Marshal(struct {
		Text     string    `json:"text"`
		Verdict  string    `json:"verdict"`
		Facts    []string  `json:"facts"`
		Findings []Finding `json:"findings"`
	}{v.Text, verdict, append([]string{}, v.Facts...), append([]Finding{}, v.Findings...)})
}

// Checker checks sentences against one chart. It is safe for concurrent use.
type Checker struct {
	record *index.Record
}

// New indexes a chart.
func New(ch *chart.Chart) *Checker { return &Checker{index.New(ch)} }

// Check judges a sentence against the whole chart, finding the facts itself.
func (c *Checker) Check(sentence string) Verdict {
	return c.check(sentence, func(*index.Fact) bool { return true })
}

// CheckCited judges a sentence against the facts that it cites. Absences and
// counts are still held against the whole chart.
func (c *Checker) CheckCited(sentence string, cited []string) Verdict {
	// To cite an insight is to cite what is behind it.
	behind := slices.Clone(cited)
	for _, f := range c.record.Facts {
		if f.Insight != nil && slices.Contains(cited, f.ID) {
			for _, about := range f.Insight.About {
				behind = append(behind, about.ID)
			}
		}
	}
	v := c.check(sentence, func(f *index.Fact) bool { return slices.Contains(behind, f.ID) })
	for _, id := range cited {
		if !c.record.Facts.Any(func(f *index.Fact) bool { return f.ID == id }) {
			v.Findings = append(v.Findings, Finding{Kind: "citation", Span: sentence, Message: fmt.Sprintf("there is no fact %.20q", id)})
		}
	}
	return v
}

func (c *Checker) check(sentence string, allowed func(*index.Fact) bool) Verdict {
	judge := verify.New(c.record, sentence, allowed)
	if err := c.run(judge, sentence); err != nil {
		return Verdict{Text: sentence, Findings: []Finding{{Kind: "unreadable", Span: sentence, Message: err.Error()}}}
	}
	v := Verdict{Text: sentence, Facts: judge.Facts, stated: judge.Stated}
	for _, f := range judge.Findings {
		v.Findings = append(v.Findings, Finding(f))
	}
	slices.SortStableFunc(v.Findings, func(a, b Finding) int { return a.Offset - b.Offset })
	return v
}

// run takes a sentence through the stages, or says why it cannot be read.
func (c *Checker) run(judge *verify.Judge, sentence string) error {
	if len(sentence) > maxSentence {
		return fmt.Errorf("the sentence is longer than %d bytes", maxSentence)
	}
	if i := strings.IndexFunc(sentence, func(r rune) bool { return !unicode.IsGraphic(r) && r != '\t' }); i >= 0 {
		return fmt.Errorf("there is a control or invisible character at byte %d", i)
	}
	if judge.Verbatim() {
		return nil
	}
	// Each opening bracket is a search for its end, so they are counted first.
	if strings.Count(sentence, "(") > maxItems {
		return errTooLong
	}
	items := read.Tag(sentence, c.record.Names)
	if len(items.Flat()) > maxItems {
		return errTooLong
	}
	items = read.Settle(read.PlaceDates(items, c.record.Chart.AsOf, c.record.Chart.Patient.BirthDate))
	judge.Mood(items)
	judge.Person(items)
	if !judge.Insight(items) {
		items = bind.PlaceOccasions(c.record, sentence, items, judge.Occasion)
		return judge.Claims(bind.Claims(c.record, items))
	}
	return nil
}

// Omitted returns the facts that every summary has to state, and that none of
// the supported sentences does. Citing a fact, or naming its class, is not enough.
func (c *Checker) Omitted(verdicts []Verdict) []*chart.Fact {
	var omitted []*chart.Fact
	for _, f := range c.record.Chart.Facts {
		if f.MustMention() && !slices.ContainsFunc(verdicts, func(v Verdict) bool { return v.Supported() && slices.Contains(v.stated, f.ID) }) {
			omitted = append(omitted, f)
		}
	}
	return omitted
}
