package verify

import (
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// Person checks age, sex and marital status wherever they stand in the sentence.
func (j *Judge) Person(items lex.Items) {
	p, person := j.record.Chart.Patient, j.record.Facts[0]
	for i, it := range items {
		if j.Person(it.Inner); !it.Is(lex.Sex, lex.Age, lex.Marital) {
			continue
		}
		fits := true
		switch it.Class {
		case lex.Sex:
			fits = it.HasKey(p.Gender)
		case lex.Age:
			// Its keys are the unit, and the sex of "72F".
			fits = p.Age != nil && float64(p.Age.Count) == it.Numbers[0] && it.Keys[0] == p.Age.Unit && (len(it.Keys) == 1 || it.HasKey(p.Gender))
			if p.Deceased && items[:i].Says(cue.Now) {
				j.fail("person", it, "the patient has died")
			}
		case lex.Marital:
			if !it.HasKey(j.record.Particulars(person.Latest()).Marital) {
				j.fail("person", it, "the record does not have the patient as %s", it.Text)
			}
		}
		if !fits {
			j.fail("person", it, "record says %s, sentence says “%s”", person.Name, it.Text)
		}
		if !it.HasKey("pronoun") {
			j.support(person, false)
		}
	}
}
