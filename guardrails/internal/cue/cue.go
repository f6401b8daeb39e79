// Package cue names what the small words of a sentence claim. The grammar gives
// each word its cues, and a fact has to bear out every one.
package cue

// Set is some cues.
type Set uint64

// How the sentence is built.
const (
	Verb     Set = 1 << iota
	Now          // "is", which says nothing of a fact's state
	With         // joins a part that is no item of the list
	Or           // joins a list that only an absence can have
	Back         // the claim before is the reason for this one
	Break        // starts another claim
	Clause       // "but"
	Relative     // "which"
	All          // "both", "each"
	Plural       // "are", "they"
	Alias        // "also called"
	Other        // not the one just named
	Noun         // the role's own noun, which can stand for a whole section

	// What the record says, as against what is so.

	Listed
	Known
	Negation
	Only
	Undated
	Again

	// Tense and state.

	Present
	Past
	History // says nothing about now
	Active
	Current
	Taking
	Ended
	Done // ended for a medicine, and history for anything else
	OnHold
	Planned
	Denied
	Unknown
	Unconfirmed
	AtDeath
	May // "can take", which is true only of what is taken as needed

	// Roles, and sorts of allergy.

	Medicine
	Allergy
	Condition
	Social
	Result
	Vital
	Vaccine
	Procedure
	Visit
	Drugs
	Foods
	Intolerance

	// What the date, the value or the name after it is.

	Start
	Since
	Ordered
	EndDate
	Latest
	From
	To
	Between
	By
	Range
	Link   // a reason
	Causes // a reaction

	// How readings compare.

	Up
	Down
	Same
	Highest
	Lowest
	Earliest
)

// Groups of cues.
const (
	Structure  = Verb | Now | Break | Back | With | Clause | Relative | All | Plural | Alias | Other | Noun
	Tenses     = Present | Past | History
	NotCurrent = Ended | OnHold | Planned | Denied
	States     = Active | Current | Taking | Unknown | NotCurrent
	Roles      = Medicine | Allergy | Condition | Social | Result | Vital | Vaccine | Procedure | Visit
	// Dating are the cues that say which date is meant.
	Dating     = Start | Since | Ordered | EndDate | Done | From | To
	Directions = Up | Down | Same
	Extremes   = Highest | Lowest | Earliest
)

// Has reports whether s holds any of the given cues.
func (s Set) Has(some Set) bool { return s&some != 0 }

// Within reports whether s holds none but the given cues.
func (s Set) Within(allowed Set) bool { return s&^allowed == 0 }

// Named returns the cues that a word of a data file stands for, or none.
func Named(name string) Set { return names[name] }

var names = map[string]Set{
	"verb": Verb, "now": Now, "with": With, "or": Or, "back": Back, "break": Break, "clause": Clause, "relative": Relative,
	"all": All, "plural": Plural, "alias": Alias, "other": Other, "noun": Noun,
	"listed": Listed, "known": Known, "negation": Negation, "only": Only, "undated": Undated, "again": Again,
	"present": Present, "past": Past, "history": History, "active": Active, "current": Current, "taking": Taking,
	"ended": Ended, "done": Done, "onHold": OnHold, "planned": Planned, "denied": Denied, "unknown": Unknown,
	"unconfirmed": Unconfirmed, "atDeath": AtDeath, "may": May,
	"medicine": Medicine, "allergy": Allergy, "condition": Condition, "social": Social, "result": Result, "vital": Vital,
	"vaccine": Vaccine, "procedure": Procedure, "visit": Visit, "drugs": Drugs, "foods": Foods, "intolerance": Intolerance,
	"start": Start, "since": Since, "ordered": Ordered, "endDate": EndDate, "latest": Latest, "from": From, "to": To,
	"by": By, "range": Range, "link": Link, "causes": Causes,
	"up": Up, "down": Down, "same": Same, "highest": Highest, "lowest": Lowest, "earliest": Earliest,
	"state": States, "notCurrent": NotCurrent, "role": Roles, "dating": Dating, "direction": Directions,
}
