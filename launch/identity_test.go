package launch

import (
	"strings"
	"testing"
)

func TestIdentify(t *testing.T) {
	const issuer = "https://ehr.example.org/fhir/R4"
	longID := "e" + strings.Repeat("x.y_z-", 22)
	for _, test := range []struct {
		claim, user string
		role        Role // empty when refused
	}{
		{"Practitioner/d1", "Practitioner/d1", Clinician},
		{issuer + "/PractitionerRole/" + longID, "PractitionerRole/" + longID, Clinician},
		{"https://staff.example.org/Practitioner/d1", "https://staff.example.org/Practitioner/d1", Clinician},
		{"Patient/p1", "Patient/p1", Patient},
		{"https://EHR.example.org:443/fhir/R4/Patient/p1/_history/2", "Patient/p1", Patient},
		{"Patient/p2", "Patient/p2", Proxy},
		{"https://other.example.org/fhir/R4/Patient/p1", "https://other.example.org/fhir/R4/Patient/p1", Proxy},
		{issuer + "/tenant2/Patient/p1", issuer + "/tenant2/Patient/p1", Proxy},
		{"RelatedPerson/p1", "RelatedPerson/p1", Proxy},
		{"Person/p1", "Person/p1", Proxy},
		{"", "", ""},
		{"d1", "", ""},
		{"Device/d1", "", ""},
		{"Practitioner/", "", ""},
		{"Practitioner/..", "", ""},
		{"Patient/p2/Practitioner/d1", "", ""},
		{issuer + "/Patient/p2?x=/Practitioner/d1", "", ""},
	} {
		user, role, err := identify(test.claim, issuer, "p1")
		if user != test.user || role != test.role || (err != nil) != (test.role == "") {
			t.Errorf("%q: got %q, %q, %v", test.claim, user, role, err)
		}
	}
}

func TestPatientID(t *testing.T) {
	for inContext, want := range map[string]string{"p1": "p1", "Patient/p1": "p1", "-2014": "-2014", "a,b": "", "..": "", "p1&x=y": ""} {
		if got, err := patientID(inContext); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v", inContext, got, err)
		}
	}
}
