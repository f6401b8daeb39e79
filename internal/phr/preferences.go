package phr

import (
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/fhir"
)

const (
	// PreferencesID is the id of the Consent that the patient sets.
	PreferencesID = "smartapp-preferences"
	// MaxConsentBytes is the size limit of that Consent.
	MaxConsentBytes = 64 << 10
)

// CheckConsent returns the patient's Consent as it is to be stored. One that the
// app could not follow is refused, and never taken to mean something else.
func CheckConsent(raw []byte, scope Scope, now time.Time) (json.RawMessage, error) {
	o := decode[object](raw)
	if !jsontext.Value(raw).IsValid() || decode[string](o["resourceType"]) != consentType {
		return nil, invalid("The body must be one Consent resource, in JSON.")
	}
	for member := range o {
		if served[consentType].elementOf(member) == "" {
			return nil, invalid("A Consent has no element %.60q.", member)
		}
	}
	if o["patient"] != nil {
		if err := scope.checkPatient(decode[fhir.Reference](o["patient"]).Reference); err != nil {
			return nil, err
		}
	}
	if !tokenTest(token("scope"), privacyScope)(&item{}, o) {
		return nil, refuse(http.StatusUnprocessableEntity, "The Consent's scope must be %s.", privacyScope)
	}
	// One that is not active yet has to be sound too.
	active := o.without("status")
	active["status"] = encode("active")
	for _, version := range []object{o, active} {
		if _, err := readConsent(encode(version)); err != nil {
			return nil, refuse(http.StatusUnprocessableEntity, "The Consent cannot be followed: %s.", err)
		}
	}
	stamp := encode(now.UTC().Format(time.RFC3339))
	o["id"], o["patient"] = encode(PreferencesID), encode(fhir.Reference{Reference: "Patient/" + scope.PatientID})
	o.changeMeta(func(meta object) { meta["lastUpdated"] = stamp })
	required := object{"dateTime": stamp, "category": encode([]fhir.CodeableConcept{concept(loinc, "59284-0")})}
	if o["policy"] == nil {
		required["policyRule"] = encode(fhir.CodeableConcept{Text: "The patient's own sharing preferences"})
	}
	for name, value := range required {
		if o[name] == nil {
			o[name] = value
		}
	}
	return json.RawMessage(o.resourceJSON()), nil
}

// Topic is a part of the record that a patient can choose to share.
type Topic struct {
	Key, Name string
	Types     []string
}

// Topics are in the order of the patient's page. The last is every other type.
var Topics = []Topic{
	{"allergies", "Allergies", []string{"AllergyIntolerance"}},
	{"medicines", "Medicines", []string{"MedicationRequest", "MedicationStatement", dispenseType, "MedicationAdministration"}},
	{"conditions", "Health problems", []string{"Condition"}},
	{"results", "Test results and measurements", []string{"Observation", "DiagnosticReport"}},
	{"vaccines", "Vaccines", []string{"Immunization"}},
	{"procedures", "Procedures and operations", []string{"Procedure"}},
	{"visits", "Visits and hospital stays", []string{"Encounter"}},
	{"other", "Other documents", []string{"DocumentReference", "CarePlan", "Claim"}},
}

type provision struct {
	Type      string        `json:"type"`
	Class     []fhir.Coding `json:"class"`
	Provision []provision   `json:"provision"`
}

// ChooseTopics makes the Consent that shares the topics with these keys, and no others.
func ChooseTopics(keys []string, scope Scope, now time.Time) (json.RawMessage, error) {
	for _, key := range keys {
		if !slices.ContainsFunc(Topics, func(t Topic) bool { return t.Key == key }) {
			return nil, invalid("%.60q is not a part of the record.", key)
		}
	}
	// The last topic has no list of types that is whole, so it is the base and the others are exceptions.
	sharesRest := slices.Contains(keys, Topics[len(Topics)-1].Key)
	base, exception := provision{Type: "deny"}, provision{Type: "permit"}
	if sharesRest {
		base, exception = exception, base
	}
	for _, topic := range Topics {
		for _, name := range topic.Types {
			if slices.Contains(keys, topic.Key) != sharesRest {
				exception.Class = append(exception.Class, fhir.Coding{System: resourceTypes, Code: name})
			}
		}
	}
	if len(exception.Class) > 0 {
		base.Provision = []provision{exception}
	}
	return CheckConsent(encode(object{
		"resourceType": encode(consentType), "status": encode("active"), "provision": encode(base),
		"scope": encode(concept("http://terminology.hl7.org/CodeSystem/consentscope", privacyScope)),
	}), scope, now)
}

// TopicOf names the topic that a resource type falls under.
func TopicOf(typeName string) Topic {
	if i := slices.IndexFunc(Topics, func(t Topic) bool { return slices.Contains(t.Types, typeName) }); i >= 0 {
		return Topics[i]
	}
	return Topics[len(Topics)-1]
}
