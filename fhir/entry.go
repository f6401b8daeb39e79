package fhir

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"reflect"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// scope is a Bundle, or a file outside any Bundle. References are looked up in
// the nearest scope first, since ids are unique only on one server.
type scope struct {
	file   *scope // nil for a file
	origin string
	// document is set where a Composition says whose record the scope holds.
	document bool
	// outcomes are what the source said about its own results.
	outcomes []outcomeIssue
}

func (s *scope) outermost() *scope {
	if s.file != nil {
		return s.file
	}
	return s
}

// entry is one resource that was read, with what it takes to place it.
type entry struct {
	*Resource
	value     resource // nil for a type that no chart needs
	raw       []byte
	scope     *scope
	server    string // from fullUrl; empty when unknown
	subject   subject
	links     []patientLink
	container *entry
	contained map[string]*entry

	lostPart, invalidDate bool

	cachedDigest string
	medication   *entry
	keptAs       *entry // the entry that stands for this one in the record
	superseded   bool
}

// digest is the same for the same content, however it is spaced and ordered.
func (e *entry) digest() string {
	if e.cachedDigest == "" {
		content := jsontext.Value(e.raw).Clone()
		if content.Canonicalize(scanning) != nil {
			content = e.raw
		}
		e.cachedDigest = shortDigest(content)
	}
	return e.cachedDigest
}

func shortDigest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:8])
}

func (e *entry) sections() sectionSet { return kinds[e.ResourceType].sections }

func (e *entry) setSource() {
	switch {
	case e.container != nil && e.ID != "":
		e.Source = e.container.Source + "#" + e.ID
	case e.ID != "":
		e.Source = e.ResourceType + "/" + e.ID
	case e.fullURL != "":
		e.Source = e.fullURL
	default:
		e.Source = e.ResourceType + "/" + e.digest()
	}
}

// place is where in the input a resource lies.
type place struct {
	scope     *scope
	fullURL   string
	container *entry
	depth     int
}

// collector gathers resources, whoever they are about.
type collector struct {
	budget *budget
	// atStake is what something unreadable could have belonged to.
	atStake sectionSet

	// keepOthers adds the resources of other types to entries, with no value.
	keepOthers  bool
	attachments []attachment

	entries  []*entry
	gaps     gapSet
	votes    versionVotes
	searches []searchPage
	fullURLs map[string]bool
	deleted  map[string]bool // by Source
	seen     int             // resources of any type
}

func newCollector(b *budget, atStake sectionSet) *collector {
	return &collector{
		budget:   b,
		atStake:  atStake,
		gaps:     gapSet{},
		votes:    versionVotes{marks: map[mark]bool{}, marked: map[version]int{}},
		fullURLs: map[string]bool{},
		deleted:  map[string]bool{},
	}
}

// addResource takes valid JSON that is not a Bundle. It fails only at a limit.
func (c *collector) addResource(resourceType string, raw []byte, at place) error {
	if err := c.budget.spendResource(); err != nil {
		return err
	}
	if resourceType == "" {
		c.gaps.add(unreadableEntry, c.atStake)
		return nil
	}
	c.seen++
	if k, ok := kinds[resourceType]; ok {
		return c.addDecoded(resourceType, k, raw, at)
	}
	if m, ok := foreignTypes[resourceType]; ok {
		c.votes.count([]mark{m}, nil)
		if m.harm == misleads {
			c.gaps.add(m.version.leftOut(), setOf(Medicines))
		}
		return nil
	}
	switch {
	case resourceType == "OperationOutcome":
		if !c.addExportOutcome(raw) {
			at.scope.outcomes = append(at.scope.outcomes, issuesOf(raw)...)
		}
		return c.budget.spendSlow(countValues(raw))
	case skippedTypes[resourceType] && c.keepOthers && at.container == nil:
		return c.addOther(raw, at)
	case skippedTypes[resourceType]:
		return c.addSkipped(raw, at)
	default:
		c.gaps.add(unknownType, c.atStake)
	}
	return nil
}

func (c *collector) addDecoded(resourceType string, k kind, raw []byte, at place) error {
	d, err := k.decode(raw)
	if err != nil {
		c.gaps.lose(unreadableEntry, resourceType, k.sections|sectionsNamedIn(raw))
		return c.budget.spendDecoded(valueCost * countValues(raw))
	}
	found := inspect(d)
	if err := cmp.Or(c.budget.spendDecoded(found.size), c.budget.spendSlow(d.steps)); err != nil {
		return err
	}
	marks := marksOf(resourceType, d, raw)
	c.votes.count(marks, d.value)
	if i := slices.IndexFunc(marks, func(m mark) bool { return m.harm == misleads }); i >= 0 {
		c.gaps.lose(marks[i].version.leftOut(), resourceType, k.sections|sectionsNamedIn(raw))
		return nil
	}
	e := newEntry(d.value.common(), d.about(), raw, at)
	e.value, e.links, e.lostPart, e.invalidDate = d.value, d.Link, d.lost, found.invalidDate
	e.lostPart = e.lostPart || slices.ContainsFunc(marks, func(m mark) bool { return m.harm == losesDetail })
	switch r := d.value.(type) {
	case *MedicationUse:
		if d.lostDosage {
			keepWords(r.Dosage)
			keepWords(r.DosageInstruction)
		}
		if d.lostSupply {
			r.DispenseRequest = nil // without its repeats, it would seem to end early
		}
	case *Condition:
		r.RecordedDate = cmp.Or(r.RecordedDate, d.AssertedDate)
	case *AllergyIntolerance:
		r.RecordedDate = cmp.Or(r.RecordedDate, d.AssertedDate)
	}
	c.entries = append(c.entries, e)
	return c.addContained(e, d.Contained, at)
}

func newEntry(r *Resource, about subject, raw []byte, at place) *entry {
	e := &entry{Resource: r, raw: raw, scope: at.scope, subject: about, container: at.container}
	e.Origin, e.fullURL, e.server = at.scope.origin, at.fullURL, parseReference(at.fullURL).server
	if outer := at.container; outer != nil {
		// FHIR keeps the security labels of a contained resource on its container.
		e.Meta.Security = append(e.Meta.Security, outer.Meta.Security...)
		if e.Meta.Source == "" {
			e.Meta.Source = outer.Meta.Source
		}
		e.server = outer.server
		if _, taken := outer.contained[e.ID]; taken {
			outer.contained[e.ID] = nil // so that neither is taken for the other
		} else {
			outer.contained[e.ID] = e
		}
	}
	e.setSource()
	return e
}

// addSkipped looks into a resource that no chart needs only if it holds one
// that a chart does.
func (c *collector) addSkipped(raw []byte, at place) error {
	var inside sectionSet
	for name := range typesNamedIn(raw) {
		if name == "Bundle" {
			inside = c.atStake
		} else if isClinical(name) {
			inside |= kinds[name].sections
		}
	}
	if inside == noSections {
		return nil
	}
	if err := c.budget.spendSlow(countValues(raw)); err != nil {
		return err
	}
	if outer, _, err := unmarshal[wire[Resource]](raw); err == nil && len(outer.Contained) > 0 {
		return c.addContained(newEntry(&outer.Body, outer.about(), raw, at), outer.Contained, at)
	}
	c.gaps.add(unreadableEntry, inside)
	return nil
}

func (c *collector) addContained(outer *entry, contained []jsontext.Value, at place) error {
	if len(contained) == 0 {
		return nil
	}
	if at.depth >= maxWrapping {
		return errTooDeep
	}
	// Each one takes a copy of the container's labels and name.
	inherited := len(outer.Meta.Security)*int(reflect.TypeFor[Coding]().Size()) + len(outer.Source)
	if err := c.budget.spendDecoded(len(contained) * inherited); err != nil {
		return err
	}
	outer.contained = map[string]*entry{}
	for _, raw := range contained {
		if raw.Kind() == 'n' {
			continue
		}
		if err := c.addResource(typeOf(raw), raw, place{scope: at.scope, container: outer, depth: at.depth + 1}); err != nil {
			return err
		}
	}
	return nil
}

// retracted reports whether a resource was entered in error. A chart sees that
// for itself, but not for the container of a resource.
func (e *entry) retracted() bool {
	if !bytes.Contains(e.raw, []byte("entered-in-error")) {
		return false
	}
	state, _, err := unmarshal[struct {
		Status       string          `json:"status"`
		Verification CodeableConcept `json:"verificationStatus"`
	}](e.raw)
	return err == nil && (state.Status == "entered-in-error" || state.Verification.hasCode("entered-in-error"))
}

func (c CodeableConcept) hasCode(codes ...string) bool {
	return slices.ContainsFunc(c.Coding, func(coding Coding) bool { return slices.Contains(codes, coding.Code) })
}
