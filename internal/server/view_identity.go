package server

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/launch"
)

// identityView is the banner that says whose record it is.
type identityView struct {
	wording
	Name, Born, Age, Gender, RecordNumber string
	// Death is set for a patient who has died.
	Death string
	// Compact is true where the EHR already shows who the patient is.
	Compact bool
	// Styled is true where the EHR has a style of its own.
	Styled bool
}

func newIdentityView(p chart.Patient, l *launch.Launch) identityView {
	w := wording{Lay: l.Role != launch.Clinician}
	v := identityView{
		wording: w, Name: cmp.Or(p.Name, "Name not recorded"), Born: "Birth date not recorded", Gender: sentenceCase(cmp.Or(p.Gender, "gender not recorded")),
		RecordNumber: p.RecordNumber, Compact: !l.NeedPatientBanner, Styled: l.StyleURL != "",
	}
	if p.BirthDate != "" {
		v.Born = "Born " + w.date(p.BirthDate)
	}
	if !w.Lay && p.Family != "" && p.Given != "" {
		v.Name = strings.ToUpper(p.Family) + ", " + p.Given
	}
	if p.Age != nil {
		v.Age = fmt.Sprintf("%d %s", p.Age.Count, map[string]string{"year": "y", "month": "mo", "day": "d"}[p.Age.Unit])
	}
	if p.Deceased {
		v.Death = "Deceased"
		if p.DeathDate != "" {
			v.Death += ", " + w.date(p.DeathDate)
		}
		if v.Age != "" {
			v.Age += " at death"
		}
	}
	return v
}
