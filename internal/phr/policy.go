package phr

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/fhir"
)

// outcomes are what a rule may come to. Where a condition cannot be tested that
// is both, and an entry is shared only if it surely may be.
type outcomes uint8

const (
	mayPermit outcomes = 1 << iota
	mayDeny
)

type answer int

// In this order, so that min is "and" and max is "or".
const (
	no answer = iota
	maybe
	yes
)

func answerOf(holds bool) answer {
	if holds {
		return yes
	}
	return no
}

// maybeIf is for a condition that cannot be tested.
func maybeIf(holds bool) answer { return min(answerOf(holds), maybe) }

// candidate is an entry that may be shared, or with anyEntry set, every entry of a type.
type candidate struct {
	typeName string
	anyEntry bool
	hasDrug  bool
	labels   []fhir.Coding
	date     func() (span, bool)
}

func (r *rule) applies(c candidate, now time.Time) answer {
	result := answerOf(r.period.contains(instant(now)))
	if len(r.unknown) > 0 {
		result = min(result, maybe)
	}
	if len(r.types) > 0 || r.otherClasses {
		class := answerOf(slices.Contains(r.types, c.typeName))
		// A Medication goes with the entries that point at it, so denying the one denies the others.
		if r.effect == mayDeny && slices.Contains(r.types, medicationType) && strings.HasPrefix(c.typeName, medicationType) {
			class = max(class, answerOf(c.hasDrug), maybeIf(c.anyEntry))
		}
		result = min(result, max(class, maybeIf(r.otherClasses)))
	}
	if len(r.labels) > 0 {
		result = min(result, max(answerOf(slices.ContainsFunc(c.labels, r.hasLabel)), maybeIf(c.anyEntry)))
	}
	if r.dataPeriod != nil && result != no {
		result = min(result, r.covers(c))
	}
	return result
}

func (r *rule) covers(c candidate) answer {
	if c.date == nil {
		return maybe
	}
	switch when, dated := c.date(); {
	case dated && r.dataPeriod.contains(when):
		return yes
	case dated && !r.dataPeriod.overlaps(when):
		return no
	}
	return maybe
}

// confidentiality is HL7's, from the least restricted up.
var confidentiality = []string{"U", "L", "M", "N", "R", "V"}

// hasLabel lets a deny reach every stricter level of confidentiality, and pass over
// a system that is written in another way.
func (r *rule) hasLabel(label fhir.Coding) bool {
	return slices.ContainsFunc(r.labels, func(own fhir.Coding) bool {
		if r.effect == mayPermit {
			return own.Code == label.Code && (own.System == "" || withoutScheme(own.System) == withoutScheme(label.System))
		}
		level := slices.Index(confidentiality, own.Code)
		return own.Code == label.Code || level >= 0 && slices.Index(confidentiality, label.Code) > level
	})
}

func withoutScheme(system string) string {
	return strings.TrimPrefix(strings.TrimPrefix(system, "https:"), "http:")
}

// decide gives what a rule that applies comes to, after its exceptions. Of
// exceptions that disagree, a deny wins.
func (r *rule) decide(c candidate, now time.Time) outcomes {
	var sure, possible outcomes
	for _, exception := range r.exceptions {
		switch exception.applies(c, now) {
		case yes:
			decided := exception.decide(c, now)
			if decided == mayDeny {
				return mayDeny
			}
			sure |= decided
		case maybe:
			possible |= exception.decide(c, now)
		}
	}
	if sure == 0 {
		return r.effect | possible
	}
	return sure | possible
}

// Policy is all of a patient's Consents together. The strictest wins. The zero value shares everything.
type Policy struct {
	rules []*rule
	now   time.Time
	// unread is set where there may be a Consent that is not among the rules.
	unread bool
}

// NewPolicy takes the Consents that are in force at a time. One that cannot be
// understood counts as unread, and with any unread, nothing is shared.
func NewPolicy(consents []json.RawMessage, unread bool, now time.Time) Policy {
	p := Policy{now: now, unread: unread}
	for _, raw := range consents {
		base, err := readConsent(raw)
		if p.unread = p.unread || err != nil; base != nil && base.period.contains(instant(now)) {
			p.rules = append(p.rules, base)
		}
	}
	return p
}

// Unread reports whether nothing is shared because a Consent could not be read.
func (p Policy) Unread() bool { return p.unread }

func (p Policy) decide(c candidate) outcomes {
	if p.unread {
		return mayDeny
	}
	all := mayPermit
	for _, base := range p.rules {
		decided := base.decide(c, p.now)
		if decided == mayDeny {
			return mayDeny
		}
		all |= decided
	}
	return all
}

// Reach is how much of something is shared.
type Reach int

// The reaches.
const (
	None Reach = iota
	Some
	All
)

// Reach says how much of the resource types is shared, whatever the record holds.
func (p Policy) Reach(types ...string) Reach {
	var all outcomes
	for _, name := range types {
		if name == medicationType { // it goes with the entries that point at it
			all |= [...]outcomes{None: mayDeny, Some: mayDeny | mayPermit, All: mayPermit}[p.Reach(typesIn(fhir.Medicines)...)]
		} else {
			all |= p.decide(candidate{typeName: name, anyEntry: true})
		}
	}
	return map[outcomes]Reach{mayDeny: None, mayDeny | mayPermit: Some, mayPermit: All}[all]
}
