package fhir

import (
	"bytes"
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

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
	if resourceType == "Patient" && bytes.Contains(raw, restrictedViewTag) {
		c.gaps.add(restrictedView, noSections)
	}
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

func (c *collector) merge(other *collector) {
	c.entries = append(c.entries, other.entries...)
	c.searches = append(c.searches, other.searches...)
	c.gaps.merge(other.gaps)
	maps.Copy(c.fullURLs, other.fullURLs)
	maps.Copy(c.deleted, other.deleted)
	c.seen += other.seen
}
