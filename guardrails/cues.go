package guardrails

import "github.com/smartapp/smartapp/chart"

// cues is a set of things that a sentence's small words claim.
type cues uint64

const (
	cueVerb cues = 1 << iota
	cueWith
	cueOr
	cueBack // the claim before is the reason for this one
	cueBreak
	cueOnly
	cueClause
	cueRelative
	cueAll
	cuePlural
	cueAlias
	cueOther // not the one just named
	cueIntolerance
	cueNoun // the role's own noun, which can stand for a whole section

	cueListed
	cueKnown
	cueNegation

	cueNow // "is", which says nothing of a fact's state
	cuePresent
	cuePast
	cueHistory // says nothing about now
	cueActive
	cueCurrent
	cueTaking
	cueEnded
	cueDone // ended for a medicine, and history for anything else
	cueOnHold
	cuePlanned
	cueDenied
	cueUnknown
	cueUnconfirmed
	cueAtDeath

	cueMedicine
	cueAllergy
	cueCondition
	cueSocial
	cueResult
	cueVital
	cueVaccine
	cueProcedure
	cueVisit
	cueDrugs
	cueFoods

	cueStart
	cueSince
	cueOrdered
	cueEndDate
	cueLatest
	cueFrom
	cueTo
	cueBetween
	cueBy
	cueRange
	cueUp
	cueDown
	cueSame
	cueLink
	cueCauses
	cueMay // "can take", which is true only of what is taken as needed
	cueUndated
	cueAgain
	cueHighest
	cueLowest
	cueEarliest
)

const (
	structure  = cueVerb | cueNow | cueBreak | cueBack | cueWith | cueClause | cueRelative | cueAll | cuePlural | cueAlias | cueOther | cueNoun
	tenses     = cuePresent | cuePast | cueHistory
	notCurrent = cueEnded | cueOnHold | cuePlanned | cueDenied
	states     = cueActive | cueCurrent | cueTaking | cueUnknown | notCurrent
	roles      = cueMedicine | cueAllergy | cueCondition | cueSocial | cueResult | cueVital | cueVaccine | cueProcedure | cueVisit
	dateRoles  = cueStart | cueSince | cueOrdered | cueEndDate | cueDone | cueFrom | cueTo | cueLatest
	directions = cueUp | cueDown | cueSame
	extremes   = cueHighest | cueLowest | cueEarliest
)

var cueNames = map[string]cues{
	"verb": cueVerb, "now": cueNow, "or": cueOr, "back": cueBack, "break": cueBreak, "only": cueOnly, "by": cueBy, "range": cueRange, "with": cueWith, "clause": cueClause, "relative": cueRelative, "all": cueAll, "plural": cuePlural, "alias": cueAlias, "other": cueOther, "intolerance": cueIntolerance, "noun": cueNoun,
	"listed": cueListed, "known": cueKnown, "negation": cueNegation,
	"present": cuePresent, "past": cuePast, "history": cueHistory, "active": cueActive, "current": cueCurrent, "taking": cueTaking,
	"ended": cueEnded, "done": cueDone, "onHold": cueOnHold, "planned": cuePlanned, "denied": cueDenied, "unknown": cueUnknown,
	"unconfirmed": cueUnconfirmed, "atDeath": cueAtDeath,
	"medicine": cueMedicine, "allergy": cueAllergy, "condition": cueCondition, "social": cueSocial, "result": cueResult,
	"vital": cueVital, "vaccine": cueVaccine, "procedure": cueProcedure, "visit": cueVisit, "drugs": cueDrugs, "foods": cueFoods,
	"start": cueStart, "since": cueSince, "ordered": cueOrdered, "endDate": cueEndDate, "latest": cueLatest,
	"from": cueFrom, "to": cueTo, "up": cueUp, "down": cueDown, "same": cueSame,
	"link": cueLink, "causes": cueCauses, "may": cueMay, "undated": cueUndated, "again": cueAgain,
	"highest": cueHighest, "lowest": cueLowest, "earliest": cueEarliest,
}

// has reports whether c holds any of the given cues.
func (c cues) has(some cues) bool { return c&some != 0 }

// profile is what can be said of one kind of fact.
type profile struct {
	noun  string
	roles cues
	// bears are the cues that such a fact can bear out, besides its roles.
	bears cues
}

const (
	always   = structure | tenses | cueListed | cueNegation | cueLatest | cueUndated
	standing = always | cueActive | cueCurrent | cueEnded | cueDenied | cueUnknown | cueAtDeath | cueKnown | cueOnly | cueBetween | cueStart | cueSince | cueFrom | cueAgain
	reading  = always | cueActive | cueCurrent | cueSince | cueFrom | cueTo | cueBetween | cueBy | cueRange | directions | extremes | cueLink | cueAgain
	event    = always | cueDone | cueDenied | cueUnknown | cueLink | cueFrom | cueTo | cueBetween | cueSince | cueAgain | cueEndDate | cueEnded
)

var profiles = map[chart.Kind]profile{
	chart.Person:       {"the patient", 0, structure | tenses | cueListed},
	chart.Allergy:      {"an allergy", cueAllergy, standing | cueUnconfirmed | cueEndDate | cueCauses | cueIntolerance | cueDrugs | cueFoods},
	chart.Medicine:     {"a medicine", cueMedicine, standing | states | dateRoles | cueLink | cueMay},
	chart.Condition:    {"a condition", cueCondition, standing | cueUnconfirmed | cueEndDate | cueTo | cueLink},
	chart.Social:       {"a social finding", cueSocial | cueResult | cueCondition, standing | cueUnconfirmed | cueEndDate | cueTo},
	chart.Vital:        {"a vital sign", cueVital | cueResult, reading},
	chart.Result:       {"a result", cueResult, reading},
	chart.Report:       {"a report", cueResult | cueProcedure, event},
	chart.Immunization: {"a vaccine", cueVaccine, event},
	chart.Procedure:    {"a procedure", cueProcedure | cueResult, event},
	chart.Encounter:    {"a visit", cueVisit, event},
}
