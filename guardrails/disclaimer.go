package guardrails

import (
	"cmp"
	"time"
)

// Disclaimer is the notice that code, never a model, puts after every summary.
type Disclaimer struct {
	ByModel    bool
	ForPatient bool
	// Contact is a sentence that tells a patient how to reach a person.
	Contact string
	// Reviewer is the clinician who approved the text, if one did, and Reviewed is when.
	Reviewer string
	Reviewed time.Time
	// Edited is set where the reviewer changed the text.
	Edited bool
}

// HowToReach is the sentence that tells a patient how to reach a person.
func (d Disclaimer) HowToReach() string {
	return cmp.Or(d.Contact, "To talk to a person, contact your care team or doctor's office.")
}

func (d Disclaimer) String() string {
	text := d.authorship()
	if !d.ForPatient {
		return text + " It is not for diagnosis or treatment decisions; confirm against the chart."
	}
	return text + " It is not for diagnosis and is not medical advice. " + d.HowToReach() + " In an emergency, call your local emergency number."
}

func (d Disclaimer) authorship() string {
	const byRules, mayErr = "by fixed rules from the health record, with no AI.", " It may still be wrong or incomplete."
	if d.Reviewer == "" {
		if d.ByModel {
			return "This summary was written by AI, and a program checked each sentence against the health record." + mayErr + " No clinician has reviewed it."
		}
		return "This summary was written " + byRules + " No clinician has reviewed it."
	}
	// A reviewer may keep a sentence that failed the check, so this does not say that each one passed.
	drafted, did := byRules, "reviewed"
	if d.ByModel {
		drafted = "by AI from the health record."
	}
	if d.Edited {
		did = "edited"
	}
	return "This summary was drafted " + drafted + " A clinician, " + d.Reviewer + ", " + did + " and approved it on " + d.Reviewed.Format("January 2, 2006") + "." + mayErr
}
