package verify

import (
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/index"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// trait is something that rules.txt can ask about a fact, or about it with a claim.
type trait func(*trial) bool

var (
	refusals     = lex.NewList("refusal")
	testingWords = lex.NewList("testing")
	detecting    = lex.NewList("detecting")
	unfinished   = lex.NewList("unfinished")
	dormant      = lex.NewList("dormant")
	fleeting     = lex.NewList("fleeting")
)

var traits = map[string]trait{
	// Its kind.
	"person":    ofKind(chart.Person),
	"allergy":   ofKind(chart.Allergy),
	"medicine":  ofKind(chart.Medicine),
	"condition": ofKind(chart.Condition),
	"social":    ofKind(chart.Social),
	"vaccine":   ofKind(chart.Immunization),
	"problem":   func(t *trial) bool { return t.f.Section == fhir.Conditions },
	"listed":    func(t *trial) bool { return t.f.IsListed() },
	"reading":   func(t *trial) bool { return t.f.IsReading() },
	"event":     func(t *trial) bool { return !t.f.IsListed() && !t.f.IsReading() && !t.f.HasDetail("in progress") },

	// Its state.
	"active":      inState(chart.Active),
	"ended":       inState(chart.Ended),
	"on-hold":     inState(chart.OnHold),
	"planned":     inState(chart.Planned),
	"denied":      inState(chart.Denied),
	"unknown":     inState(chart.Unknown),
	"current":     func(t *trial) bool { return t.f.Current() },
	"unconfirmed": func(t *trial) bool { return t.f.Unconfirmed },
	"stopped":     func(t *trial) bool { return t.f.Use != nil && t.f.Use.Status == "stopped" },
	"refused": func(t *trial) bool {
		return t.f.State == chart.Denied && slices.ContainsFunc(t.Particulars(t.f.Latest()).StatusReasons, refusals.In)
	},

	// What else the record says of it.
	"drug":          withDetail("drug"),
	"food":          withDetail("food"),
	"intolerance":   withDetail("intolerance"),
	"remission":     withDetail(index.Remission),
	"history-label": func(t *trial) bool { return t.f.IsHistory },
	"questioned":    func(t *trial) bool { return strings.Contains(t.f.Label, "?") && !strings.Contains(t.head.Text, "?") },
	"dormant":       func(t *trial) bool { return dormant.In(t.f.Label) },
	"unfinished":    (*trial).hidesBreak,
	"one-side":      func(t *trial) bool { return t.f.Words.HasOneSide() },
	"dated":         func(t *trial) bool { return t.f.Latest().Start != "" },
	"repeated":      func(t *trial) bool { return len(t.f.Entries) > 1 },
	"only-reported": func(t *trial) bool { return t.f.Use != nil && len(t.f.Entries) == 1 && t.f.Latest().Recorded },
	"as-needed":     func(t *trial) bool { return t.f.Dosage.HasKey(lex.AsNeeded) },
	"of-others":     withWordOf("of-others"),
	"passing":       withWordOf("passing"),
	"detects":       func(t *trial) bool { return detecting.In(t.f.Label) },
	"fleeting":      func(t *trial) bool { return fleeting.Has(t.f.Name) },
	"month-old":     olderThan(30),
	"year-old":      olderThan(365),

	// The rest of the record.
	"dead":          func(t *trial) bool { return t.Chart.Patient.Deceased },
	"complete":      (*trial).isComplete,
	"peers":         func(t *trial) bool { return len(t.alike()) > 1 },
	"others":        func(t *trial) bool { return t.Facts.Any(t.isOtherCurrent) },
	"current-twin":  (*trial).hasCurrentTwin,
	"happened-once": (*trial).happenedOnce,
	"any-in-doubt":  (*trial).hasPeerInDoubt,

	// How the claim names it.
	"named":                func(t *trial) bool { return t.f.IsNamedBy(t.head) },
	"spelled":              func(t *trial) bool { return t.f.IsSpelledAs(t.head) },
	"same-concept":         func(t *trial) bool { return t.f.IsSameAs(t.head) },
	"head-in-full":         func(t *trial) bool { return t.f.IsNamedInFull(t.head) },
	"named-in-full":        func(t *trial) bool { return t.f.IsNamedInFull(t.names()...) },
	"answer":               func(t *trial) bool { return t.f.HasAnswer(t.head) },
	"by-answer":            (*trial).isNamedByAnswer,
	"names-reaction":       (*trial).namesReaction,
	"names-what-is-tested": (*trial).namesWhatIsTested,
	"role-said":            func(t *trial) bool { return t.says(t.f.Profile.Roles) },

	// How the claim is worded.
	"occasion":          func(t *trial) bool { return t.isOccasion },
	"negated-twice":     func(t *trial) bool { return negations(t.items) > 1 },
	"record-is-subject": func(t *trial) bool { return t.says(cue.Listed) && t.word(cue.Listed).Start < t.word(cue.Verb).Start },
	"speaks-of-then":    func(t *trial) bool { return t.items.HasDate() && !t.says(cue.Noun|cue.Present|cue.Now) },
	"asserts-now":       (*trial).assertsNow,

	// The readings that it picked out.
	"valued": func(t *trial) bool {
		return slices.ContainsFunc(t.points, func(p point) bool { return p.Value != nil })
	},
	"found-nothing":   (*trial).foundNothing,
	"question":        (*trial).isQuestion,
	"positive-peer":   (*trial).hasPositivePeer,
	"flag-differs":    (*trial).flagDiffers,
	"flagged-earlier": func(t *trial) bool { return slices.ContainsFunc(t.f.Entries[1:], isFlagged) },
	"flagged-before":  (*trial).wasFlaggedBefore,
	"superseded":      (*trial).isSuperseded,
}

func ofKind(kind chart.Kind) trait { return func(t *trial) bool { return t.f.Kind == kind } }

func inState(state chart.State) trait { return func(t *trial) bool { return t.f.State == state } }

func withDetail(detail string) trait { return func(t *trial) bool { return t.f.HasDetail(detail) } }

func withWordOf(name string) trait {
	list := lex.NewList(name)
	return func(t *trial) bool { return slices.ContainsFunc(list.Phrases(), t.f.Words.Has) }
}

func olderThan(days int) trait {
	return func(t *trial) bool {
		return t.Chart.AsOf.Time().Sub(t.f.Latest().Start.Time()) > time.Duration(days)*24*time.Hour
	}
}

func (t *trial) isOtherCurrent(p *index.Fact) bool {
	return p != t.f && p.Kind == t.f.Kind && p.Current()
}

// hasCurrentTwin reports whether a past entry was renewed, or came back.
func (t *trial) hasCurrentTwin() bool {
	return t.f.IsListed() && t.peers.Any(func(p *index.Fact) bool {
		return t.isOtherCurrent(p) && p.State != chart.Planned && !t.differsInDose(p) && !p.IsOtherProduct(t.head)
	})
}

// happenedOnce reports whether the head also names something that is not denied. A medicine may have been taken before.
func (t *trial) happenedOnce() bool {
	return t.peers.Any(func(p *index.Fact) bool { return p.Kind == t.f.Kind && p.Use == nil && p.State != chart.Denied })
}

func (t *trial) hasPeerInDoubt() bool {
	return t.alike().Any(func(p *index.Fact) bool { return p.Current() && (p.State != chart.Active || p.Unconfirmed) })
}

func (t *trial) namesWhatIsTested() bool {
	return t.head.Is(lex.Name) && !t.head.Covers(t.f.Means...) && testingWords.RootIn(t.f.Label) && !testingWords.RootIn(t.head.Text)
}

// hidesBreak reports whether the claim leaves out that a procedure was stopped or put on hold.
func (t *trial) hidesBreak() bool {
	return slices.ContainsFunc(t.f.Details, func(d string) bool { return unfinished.Has(d) && !slices.Contains(t.details, d) })
}

func negations(items lex.Items) int {
	return len(items.Where(func(it lex.Item) bool { return it.Says(cue.Negation) }))
}

// assertsNow reports whether the claim has a "takes", "allergic to" or "now" that
// no "was" or "no longer" governs. Another verb's tense does not excuse it.
func (t *trial) assertsNow() bool {
	var before cue.Set
	for _, it := range t.items.Only(lex.Cue) {
		isPast := (before | it.Cues).Has(cue.Past | cue.History)
		switch {
		case it.Cues == cue.Start && before.Has(cue.Verb) && !isPast: // "has been started"
			return true
		case (it.Says(cue.Taking) || it.Cues == cue.Allergy) && !isPast && !(before | it.Cues).Has(cue.Ended):
			return true
		case it.Cues == cue.Now && !t.says(cue.Ended):
			return true
		}
		before = it.Cues
	}
	return false
}
