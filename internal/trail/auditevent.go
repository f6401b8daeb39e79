package trail

import (
	"cmp"
	"encoding/json"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
)

// An entry as a FHIR R4 AuditEvent, with the codes of IHE's Basic Audit Log Patterns.
// It holds no content. Those profiles also need network addresses, so none is claimed.
type (
	auditEvent struct {
		ResourceType string   `json:"resourceType"`
		ID           string   `json:"id"`
		Type         coding   `json:"type"`
		Subtype      []coding `json:"subtype"`
		Action       string   `json:"action"`
		Recorded     string   `json:"recorded"`
		Outcome      string   `json:"outcome"`
		OutcomeDesc  string   `json:"outcomeDesc"`
		Agent        []agent  `json:"agent"`
		Source       source   `json:"source"`
		Entity       []entity `json:"entity"`
	}
	coding struct {
		System string `json:"system"`
		Code   string `json:"code"`
	}
	concept struct {
		Coding []coding `json:"coding"`
	}
	identifier struct {
		System string `json:"system,omitempty"`
		Value  string `json:"value"`
	}
	reference struct {
		Reference  string     `json:"reference,omitempty"`
		Identifier identifier `json:"identifier,omitzero"`
		Display    string     `json:"display,omitempty"`
	}
	agent struct {
		Type      concept   `json:"type,omitzero"`
		Who       reference `json:"who"`
		Requestor bool      `json:"requestor"`
	}
	source struct {
		Observer reference `json:"observer"`
		Type     []coding  `json:"type"`
	}
	entity struct {
		What reference `json:"what"`
		Type coding    `json:"type"`
		Role coding    `json:"role,omitzero"`
	}
)

const (
	hl7       = "http://terminology.hl7.org/CodeSystem/"
	dicom     = "http://dicom.nema.org/resources/ontology/DCM"
	lifecycle = hl7 + "iso-21089-lifecycle"
	ownSystem = "urn:smartapp:audit:"
)

var (
	app        = reference{Display: "smartapp"}
	ehr        = reference{Display: "The EHR"}
	model      = reference{Display: "The model's endpoint"}
	sourceRole = concept{[]coding{{dicom, "110153"}}}
	targetRole = concept{[]coding{{dicom, "110152"}}}
)

// pattern is how one kind of entry is coded. Its data goes from one party to another, if it names them.
type pattern struct {
	kind, subtype coding
	action        string
	from, to      reference
}

func patternOf(e audit.Entry) pattern {
	switch {
	case e.Outcome == SignedOut:
		return pattern{kind: coding{dicom, "110114"}, subtype: coding{dicom, "110123"}, action: "E"}
	case e.Action == audit.Launch, e.Action == Access && (e.Outcome == SignedIn || e.Outcome == Refused):
		return pattern{kind: coding{dicom, "110114"}, subtype: coding{dicom, "110122"}, action: "E"}
	case e.Outcome == Exported, e.Action == journal.Export:
		return pattern{kind: coding{dicom, "110106"}, action: "R"}
	case e.Action == Access:
		return pattern{kind: coding{dicom, "110101"}, action: "R"}
	case e.Action == audit.Pull:
		// In a search, the client is the source.
		return pattern{coding{hl7 + "audit-event-type", "rest"}, coding{"http://hl7.org/fhir/restful-interaction", "search-type"}, "E", app, ehr}
	case e.Action == audit.Prompt:
		return pattern{coding{dicom, "110106"}, coding{lifecycle, "disclose"}, "R", app, model}
	case e.Action == audit.Response:
		return pattern{coding{dicom, "110107"}, coding{lifecycle, "receive"}, "C", model, app}
	case e.Action == audit.Verdict:
		return pattern{kind: coding{dicom, "110100"}, subtype: coding{lifecycle, "verify"}, action: "E"}
	case e.Action == audit.View:
		return pattern{kind: coding{dicom, "110110"}, subtype: coding{lifecycle, "access"}, action: "R"}
	case e.Action == journal.Read:
		return pattern{kind: coding{hl7 + "audit-event-type", "rest"}, action: "R"}
	case e.Action == "service":
		return pattern{kind: coding{dicom, "110100"}, action: "E"}
	case e.Action == "erasure":
		return pattern{kind: coding{dicom, "110100"}, subtype: coding{lifecycle, "destroy"}, action: "D"}
	case e.Action == journal.Import:
		return pattern{kind: coding{dicom, "110107"}, action: "U"}
	}
	return pattern{kind: coding{dicom, "110110"}, action: "E"}
}

// outcomeOf is 0 for success, 4 for a minor failure and 8 for a serious one. A withheld sentence is a check that worked.
func outcomeOf(e audit.Entry) string {
	switch e.Outcome {
	case "partial", Refused:
		return "4"
	case "failed":
		return "8"
	}
	return "0"
}

func writeAuditEvent(w io.Writer, e audit.Entry) error {
	p, seq := patternOf(e), strconv.FormatInt(e.Seq, 10)
	actor := e.Actor
	if base, _ := SplitName(e.Patient); base != "" && literal.MatchString(actor) && !isURL(actor) {
		actor = base + "/" + actor
	}
	event := auditEvent{
		ResourceType: "AuditEvent", ID: seq, Type: p.kind, Action: p.action, Recorded: e.Time.Format(timeLayout),
		Subtype: slices.DeleteFunc([]coding{p.subtype, {ownSystem + "action", plain(string(e.Action))}}, func(c coding) bool { return c.Code == "" }),
		Outcome: outcomeOf(e), OutcomeDesc: plain(e.Outcome),
		Agent:  []agent{{Who: refer(actor, "Practitioner", "PractitionerRole", "Patient", "RelatedPerson"), Requestor: true}},
		Source: source{app, []coding{{hl7 + "security-source-type", "4"}}},
		Entity: []entity{{What: reference{Identifier: identifier{ownSystem + "entry", seq}}, Type: coding{hl7 + "audit-entity-type", "2"}}},
	}
	if p.action == "R" && p.to == (reference{}) {
		event.Agent[0].Type = concept{[]coding{{hl7 + "v3-ParticipationType", "IRCP"}}}
	}
	if p.to != (reference{}) {
		event.Agent = append(event.Agent, agent{Type: sourceRole, Who: p.from}, agent{Type: targetRole, Who: p.to})
	}
	if e.Patient != "" {
		event.Entity = append(event.Entity, entity{refer(e.Patient, "Patient"), coding{hl7 + "audit-entity-type", "1"}, coding{hl7 + "object-role", "1"}})
	}
	if e.Request != "" {
		requestID := coding{"https://profiles.ihe.net/ITI/BALP/CodeSystem/BasicAuditEntityType", "XrequestId"}
		event.Entity = append(event.Entity, entity{What: reference{Identifier: identifier{Value: plain(e.Request)}}, Type: requestID})
	}
	return json.NewEncoder(w).Encode(event)
}

var literal = regexp.MustCompile(`^(?:https?://[!-~]+/)?([A-Z][A-Za-z]+)/[A-Za-z0-9._-]+$`)

// refer gives a name that is not a reference to one of the types as an identifier.
func refer(name string, types ...string) reference {
	if match := literal.FindStringSubmatch(name); match != nil && slices.Contains(types, match[1]) {
		return reference{Reference: name}
	}
	return reference{Identifier: identifier{Value: plain(name)}}
}

// plain makes text fit FHIR's string and code: no control characters, single spaces, and not blank.
func plain(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	return cmp.Or(strings.Join(words, " "), "(blank)")
}

func writeOutcome(w io.Writer, message string) error {
	type issue struct {
		Severity    string `json:"severity"`
		Code        string `json:"code"`
		Diagnostics string `json:"diagnostics"`
	}
	return json.NewEncoder(w).Encode(struct {
		ResourceType string  `json:"resourceType"`
		Issue        []issue `json:"issue"`
	}{"OperationOutcome", []issue{{"error", "incomplete", message}}})
}
