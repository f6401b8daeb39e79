package phr

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/fhir"
)

const (
	resourceTypes = "http://hl7.org/fhir/resource-types"
	privacyScope  = "patient-privacy"
	maxRuleDepth  = 10
	maxRules      = 200
)

// rule is a provision. It has its effect on the entries that meet all its
// conditions, except for those that one of its exceptions takes.
type rule struct {
	effect     outcomes
	period     span // when it is in force
	types      []string
	labels     []fhir.Coding
	dataPeriod *span
	// otherClasses is set where a class is not a resource type, and unknown names
	// the conditions that the app cannot test, such as an actor or a purpose.
	otherClasses bool
	unknown      []string
	exceptions   []*rule
}

// consentReader reads one Consent.
type consentReader struct{ rules int }

// readConsent returns a Consent's base rule, or nil if it is not an active privacy Consent.
func readConsent(raw []byte) (*rule, error) {
	var c struct {
		Status     string               `json:"status"`
		Scope      fhir.CodeableConcept `json:"scope"`
		PolicyRule fhir.CodeableConcept `json:"policyRule"`
		Provision  object               `json:"provision"`
		Modifiers  []jsontext.Value     `json:"modifierExtension"`
	}
	if json.Unmarshal(raw, &c) != nil {
		return nil, errors.New("it is not JSON in the shape of a Consent")
	}
	hasCode := func(concept fhir.CodeableConcept, codes ...string) bool {
		return slices.ContainsFunc(concept.Coding, func(coding fhir.Coding) bool { return slices.Contains(codes, coding.Code) })
	}
	switch {
	case slices.Contains([]string{"draft", "proposed", "rejected", "inactive", "entered-in-error"}, c.Status),
		!hasCode(c.Scope, privacyScope) && hasCode(c.Scope, "adr", "research", "treatment"):
		return nil, nil
	case c.Status != "active":
		return nil, errors.New("its status is missing or is not one of FHIR's")
	case len(c.Modifiers) > 0:
		return nil, errors.New("it has a modifier extension, which could change its meaning")
	}
	policy := mayPermit
	if hasCode(c.PolicyRule, "OPTOUT", "OPTOUTE") {
		policy = mayDeny
	}
	return (&consentReader{}).base(c.Provision, policy)
}

// base reads the root provision, which is for everything unless it has conditions of its own.
func (cr *consentReader) base(provision object, policy outcomes) (*rule, error) {
	typed := provision["type"] != nil
	// An exception is the opposite of what it is an exception to.
	if !typed && slices.ContainsFunc(provision.at("provision", "type"), func(raw jsontext.Value) bool { return decode[string](raw) == "permit" }) {
		policy = mayDeny
	}
	root, err := cr.read(provision, policy, 0)
	if err != nil {
		return nil, err
	}
	onData := len(root.types)+len(root.labels) > 0 || root.dataPeriod != nil || root.otherClasses
	if root.effect == mayPermit && !onData {
		root.unknown = nil // a permit for one reader or purpose takes nothing from the others
	}
	if !onData && len(root.unknown) == 0 {
		return root, nil
	}
	if !typed {
		root.effect = mayDeny
	} else if root.effect == mayPermit {
		policy = mayDeny
	}
	return &rule{effect: policy, period: root.period, exceptions: []*rule{root}}, nil
}

func (cr *consentReader) read(provision object, untyped outcomes, depth int) (*rule, error) {
	if cr.rules++; depth > maxRuleDepth || cr.rules > maxRules {
		return nil, fmt.Errorf("it has more than %d provisions, or more than %d levels of them", maxRules, maxRuleDepth)
	}
	r := &rule{effect: untyped, period: always}
	for _, name := range slices.Sorted(maps.Keys(provision)) {
		if err := r.take(name, provision[name]); err != nil {
			return nil, err
		}
	}
	for _, raw := range each(provision["provision"]) {
		if raw.Kind() != '{' {
			return nil, errors.New("a provision is not an object")
		}
		exception, err := cr.read(decode[object](raw), (mayPermit|mayDeny)&^r.effect, depth+1)
		if err != nil {
			return nil, err
		}
		r.exceptions = append(r.exceptions, exception)
	}
	return r, nil
}

// take reads one member of a provision.
func (r *rule) take(name string, raw jsontext.Value) (err error) {
	// A permit for no classes must not pass for a permit of them all.
	if (name == "class" || name == "securityLabel") && len(each(raw)) == 0 {
		return fmt.Errorf("a provision's %s is an empty list", name)
	}
	switch name {
	case "id", "extension", "provision":
	case "type":
		if r.effect = map[string]outcomes{"permit": mayPermit, "deny": mayDeny}[decode[string](raw)]; r.effect == 0 {
			err = errors.New("a provision's type is neither permit nor deny")
		}
	case "period":
		r.period, err = consentPeriod(raw)
	case "dataPeriod":
		r.dataPeriod = new(span)
		*r.dataPeriod, err = consentPeriod(raw)
	case "class":
		for _, class := range each(raw) {
			c := decode[fhir.Coding](class)
			name := strings.TrimPrefix(c.Code, "http://hl7.org/fhir/StructureDefinition/")
			switch {
			case fhir.IsResourceType(name):
				r.types = append(r.types, name)
			case c.System == "" || c.System == resourceTypes:
				return fmt.Errorf("the class %.60q is not a resource type", c.Code)
			default:
				r.otherClasses = true
			}
		}
	case "securityLabel":
		for _, label := range each(raw) {
			if r.labels = append(r.labels, decode[fhir.Coding](label)); r.labels[len(r.labels)-1].Code == "" {
				return errors.New("a security label has no code")
			}
		}
	case "action":
		// Showing, sending and exporting all give access to the record.
		if !slices.ContainsFunc(each(raw), isAccess) {
			r.unknown = append(r.unknown, name)
		}
	case "actor", "purpose", "code", "data":
		r.unknown = append(r.unknown, name)
	default:
		if !strings.HasPrefix(name, "_") {
			err = fmt.Errorf("a provision has the element %.60q, which the app does not understand", name)
		}
	}
	return err
}

func isAccess(action jsontext.Value) bool {
	return slices.ContainsFunc(conceptIn(action, "").Coding, func(c fhir.Coding) bool { return c.Code == "access" || c.Code == "disclose" })
}

func consentPeriod(raw jsontext.Value) (span, error) {
	var period fhir.Period
	valid := json.Unmarshal(raw, &period) == nil
	for _, edge := range []fhir.Date{period.Start, period.End} {
		valid = valid && (edge == "" || edge.Day() != "")
	}
	whole, _ := spanOf(raw)
	if !valid || whole.start.compare(whole.end) >= 0 {
		return whole, errors.New("a period has a date that cannot be read, or ends before it starts")
	}
	return whole, nil
}
