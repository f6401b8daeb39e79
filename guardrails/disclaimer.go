package guardrails

import "cmp"

// Disclaimer is the notice that code, never a model, puts after every summary.
type Disclaimer struct {
	ByModel    bool
	ForPatient bool
	// Contact is a sentence that tells a patient how to reach a person.
	Contact string
}

func (d Disclaimer) String() string {
	text := "This summary was written by fixed rules from the health record, with no AI."
	if d.ByModel {
		text = "This summary was written by AI, and a program checked each sentence against the health record. It may still be wrong or incomplete."
	}
	text += " No clinician has reviewed it."
	if !d.ForPatient {
		return text + " It is not for diagnosis or treatment decisions; confirm against the chart."
	}
	return text + " It is not for diagnosis and is not medical advice. " +
		cmp.Or(d.Contact, "To talk to a person, contact your care team or doctor's office.") +
		" In an emergency, call your local emergency number."
}
