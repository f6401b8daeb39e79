// Package guardrails decides whether a sentence is supported by a chart. It
// fails closed: every word has to be accounted for by a fact or by the grammar.
//
// A sentence goes through three stages. Tagging gives each stretch of it a
// meaning. Binding gathers those into claims, each about one named thing.
// Verifying looks for one fact that bears out the whole of each claim.
package guardrails

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// A sentence past either limit is not checked, and so is not supported.
const (
	maxSentence = 8000 // bytes
	maxItems    = 400  // words and phrases
)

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
	// day is that of the entry last matched, which is what "the same day" means.
	day fhir.Date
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
	chart  *chart.Chart
	facts  []*fact
	record *recordNames
	// gapNames are the services that care gaps are about.
	gapNames *recordNames
	// related holds the labels of the reasons, reactions and answers indexed so far.
	related map[string]bool
}

// New indexes a chart.
func New(ch *chart.Chart) *Checker {
	c := &Checker{chart: ch, record: &recordNames{}, gapNames: &recordNames{}, related: map[string]bool{}}
	for _, f := range ch.Facts {
		c.facts = append(c.facts, c.index(f))
	}
	for _, part := range derive(ch.Facts) {
		f := c.index(part)
		f.isDerived, c.facts = true, append(c.facts, f)
	}
	return c
}

// Check judges a sentence against the whole chart, finding the facts itself.
func (c *Checker) Check(sentence string) Verdict {
	return c.check(sentence, func(*fact) bool { return true })
}

// CheckCited judges a sentence against the facts that it cites. Absences and
// counts are still held against the whole chart.
func (c *Checker) CheckCited(sentence string, cited []string) Verdict {
	// To cite an insight is to cite what is behind it.
	behind := slices.Clone(cited)
	for _, f := range c.facts {
		if f.Insight != nil && slices.Contains(cited, f.ID) {
			for _, about := range f.Insight.About {
				behind = append(behind, about.ID)
			}
		}
	}
	v := c.check(sentence, func(f *fact) bool { return slices.Contains(behind, f.ID) })
	for _, id := range cited {
		if !slices.ContainsFunc(c.facts, func(f *fact) bool { return f.ID == id }) {
			v.Findings = append(v.Findings, Finding{Kind: "citation", Span: sentence, Message: fmt.Sprintf("there is no fact %.20q", id)})
		}
	}
	return v
}

func (c *Checker) check(sentence string, allowed func(*fact) bool) Verdict {
	v := &Verdict{Text: sentence}
	whole := item{text: sentence}
	if len(sentence) > maxSentence {
		v.Findings = []Finding{finding("unreadable", whole, "the sentence is longer than %d bytes", maxSentence)}
		return *v
	}
	if i := strings.IndexFunc(sentence, func(r rune) bool { return !unicode.IsGraphic(r) && r != '\t' }); i >= 0 {
		v.Findings = []Finding{finding("unreadable", whole, "there is a control or invisible character at byte %d", i)}
		return *v
	}
	// A warning or an empty list is stated in the chart's own words.
	for _, f := range c.facts {
		if _, claimable := profiles[f.Kind]; !claimable && sentence != "" && (f.Text == sentence || f.LayText == sentence) && allowed(f) {
			v.support(f, true)
			return *v
		}
	}
	items := resolveDates(tag(sentence, c.record), c.chart)
	if len(flatten(items)) > maxItems {
		v.Findings = []Finding{finding("unreadable", whole, "the sentence has more than %d words and phrases", maxItems)}
		return *v
	}
	verifyMood(v, items)
	items = settleSmallWords(items)
	c.verifyPerson(v, items)
	// "No record of" is a care gap's topic, and otherwise a plain absence.
	if topic := only(flatten(items), isTopic); len(topic) > 0 {
		asInsight := Verdict{Text: sentence, Findings: v.Findings}
		if c.verifyInsights(&asInsight, topic[0], allowed); asInsight.Supported() || topic[0].keys[0] != "never-found" {
			return asInsight
		}
		for i := range items {
			if items[i].class == isTopic && items[i].keys[0] == "never-found" {
				items[i].class, items[i].cues = isCue, cueNegation|cueListed
			}
		}
	}
	items = c.placeOccasions(v, items, allowed)
	claims, loose := c.bind(c.splitSegments(segments(items)))
	for _, cl := range claims {
		inBrackets := c.openAsides(cl)
		for _, cl := range append([]*claim{cl}, inBrackets...) {
			c.verify(v, cl, allowed)
		}
	}
	for _, it := range loose {
		switch dead := c.chart.Patient.Deceased; {
		case it.class == isWord || it.class == isRefused || it.class == isTopic:
			v.report(unknownWord(it))
		case it.cues.has(cueNow|cuePresent) && dead:
			v.report(finding("person", it, "the patient has died"))
		case it.class != isCue || it.cues&^(structure|tenses) != 0 || it.cues.has(cuePast) && !dead:
			v.report(finding("unbound", it, "“%s” is not tied to anything in the record", it.text))
		}
	}
	if len(claims) == 0 && len(v.Facts) == 0 && v.Supported() {
		v.report(finding("unbound", whole, "the sentence states nothing from the record"))
	}
	slices.SortStableFunc(v.Findings, func(a, b Finding) int { return a.Offset - b.Offset })
	return *v
}

func (v *Verdict) support(f *fact, stated bool) {
	if !slices.Contains(v.Facts, f.ID) {
		v.Facts = append(v.Facts, f.ID)
	}
	if stated {
		v.stated = append(v.stated, f.ID)
	}
}

func (v *Verdict) report(findings ...Finding) {
	for _, f := range findings {
		if !slices.Contains(v.Findings, f) {
			v.Findings = append(v.Findings, f)
		}
	}
}

func finding(kind string, at item, format string, args ...any) Finding {
	return Finding{Kind: kind, Span: at.text, Offset: at.start, Message: fmt.Sprintf(format, args...)}
}

func unknownWord(it item) Finding {
	return finding("unaccounted", it, "nothing in the record accounts for “%s”", it.text)
}

// Omitted returns the facts that every summary has to state, and that none of
// the supported sentences does. Citing a fact, or naming its class, is not enough.
func (c *Checker) Omitted(verdicts []Verdict) []*chart.Fact {
	var omitted []*chart.Fact
	for _, f := range c.chart.Facts {
		if f.MustMention() && !slices.ContainsFunc(verdicts, func(v Verdict) bool { return v.Supported() && slices.Contains(v.stated, f.ID) }) {
			omitted = append(omitted, f)
		}
	}
	return omitted
}
