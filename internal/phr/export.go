package phr

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// The profiles of an export, besides everything.
const (
	clinicalProfile = "clinical"
	summaryProfile  = "ips-compatible"
)

// ExportOptions say what an export holds, as its parameters give them. Each may be empty.
type ExportOptions struct {
	Format       string
	Profile      string
	Types        []string
	Since, Until string
}

// ParseExport reads the parameters of $phr-export. The patient is that of the path, if it names one.
func ParseExport(scope Scope, patient, rawQuery string) (ExportOptions, error) {
	var options ExportOptions
	values, err := parseValues(rawQuery)
	if err != nil {
		return options, err
	}
	single := map[string]*string{
		"outputFormat": &options.Format, "_outputFormat": &options.Format, "_profile": &options.Profile,
		"_since": &options.Since, "start": &options.Since, "_until": &options.Until, "end": &options.Until,
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch target := single[name]; {
		case name == "_type":
			options.Types = strings.Split(strings.Join(values[name], ","), ",")
		case name == "patient":
		case target == nil:
			return options, invalid("An export has no parameter %.60q. It has patient, _type, _since, _until, start, end, _profile and outputFormat.", name)
		case *target != "" || len(values[name]) > 1:
			return options, invalid("%s is given twice, or along with a parameter that means the same.", name)
		default:
			*target = values.Get(name)
		}
	}
	for _, reference := range append(values["patient"], cmp.Or(patient, scope.PatientID)) {
		if err := scope.checkPatient(reference); err != nil {
			return options, err
		}
	}
	return options, options.Check()
}

// Check refuses options that cannot be used.
func (o ExportOptions) Check() error {
	if _, ok := formats[o.Format]; !ok {
		return invalid("The format %.60q is not bundle, ndjson, phr or sphr.", o.Format)
	}
	if !slices.Contains([]string{"", clinicalProfile, summaryProfile}, o.Profile) {
		return invalid("The profile %.60q is not %s or %s.", o.Profile, clinicalProfile, summaryProfile)
	}
	for _, name := range o.Types {
		if !fhir.IsResourceType(name) {
			return invalid("%.60q is not a resource type.", name)
		}
	}
	_, err := o.period()
	return err
}

// period runs from the start of Since to the end of Until.
func (o ExportOptions) period() (span, error) {
	whole := always
	for i, text := range []string{o.Since, o.Until} {
		switch edge, ok := queryDate(text); {
		case text == "":
		case !ok:
			return whole, invalid("%.60q is not a date such as 2026, 2026-08, 2026-08-06 or 2026-08-06T10:00:00Z.", text)
		case i == 0:
			whole.start = edge.start
		default:
			whole.end = edge.end
		}
	}
	if whole.start.compare(whole.end) >= 0 {
		return whole, invalid("The export's period ends before it starts.")
	}
	return whole, nil
}

// partial reports whether only a part of the record is asked for.
func (o ExportOptions) partial() bool { return len(o.Types) > 0 || o.Profile+o.Since+o.Until != "" }

// Export is a choice of resources, ready to be written.
type Export struct {
	view    *View
	options ExportOptions
	base    string
	items   []*item
	// passedOver has the types of which the options left an entry out.
	passedOver map[string]bool
	// stamp is set where each resource has to say where it came from.
	stamp bool
}

// Export chooses the resources. Base is the address under which they are served, if they are.
func (v *View) Export(options ExportOptions, base string) (*Export, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	period, _ := options.period()
	x := &Export{view: v, options: options, base: base, passedOver: map[string]bool{}, stamp: base != ""}
	var standing, summary map[string]bool
	if options.Profile == summaryProfile || period != always {
		standing, summary = currentSources(chart.Build(v.Record, v.now))
	}
	pointedAt := map[*fhir.Resource]bool{}
	for _, it := range v.items {
		var wanted bool
		var err error
		switch {
		case it.Type == patientType:
			wanted = true
		case it.Type == medicationType:
			wanted = pointedAt[it.Resource] || slices.Contains(options.Types, medicationType)
		case x.hasType(it.Type) && (options.Profile != summaryProfile || summary[it.Source]):
			wanted, err = x.fits(it, period, standing[it.Source])
		}
		if err != nil {
			return nil, err
		}
		if !wanted {
			x.passedOver[it.Type] = true
			continue
		}
		// Sources have to stay apart, for duplicates to be found among them again.
		x.items, x.stamp = append(x.items, it), x.stamp || it.Origin != v.Record.Patient.Origin
		if it.drug != nil {
			pointedAt[&it.drug.Resource] = true
		}
	}
	return x, nil
}

func (x *Export) hasType(name string) bool {
	return len(x.options.Types) == 0 || slices.Contains(x.options.Types, name)
}

// fits applies the period and the profile. An undated entry is in every period, and one that still stands has no end.
func (x *Export) fits(it *item, period span, standing bool) (bool, error) {
	if period == always && x.options.Profile == "" {
		return true, nil
	}
	o, err := x.view.open(it)
	if err != nil || x.options.Profile != "" && isDeviceData(it.Type, o) {
		return false, err
	}
	when, dated := clinicalDate(it.Type, o)
	if standing {
		when.end = always.end
	}
	return !dated || period.overlaps(when), nil
}

// isDeviceData leaves a laboratory's results be, though they may name its analyser.
func isDeviceData(typeName string, o object) bool {
	if typeName != "Observation" {
		return strings.HasPrefix(typeName, "Device")
	}
	in := func(category string) bool { return tokenTest(token("category"), category)(&item{}, o) }
	return slices.ContainsFunc([]string{"activity", "physical-activity", "device", "phd-observation", "phd"}, in) || o["device"] != nil && !in("laboratory")
}

// currentSources gives the entries that hold today, and those that an
// International Patient Summary needs, which are these and the latest of each test.
func currentSources(c *chart.Chart) (standing, summary map[string]bool) {
	standing, summary = map[string]bool{}, map[string]bool{}
	for _, f := range c.Facts {
		switch f.Kind {
		case chart.Allergy, chart.Medicine, chart.Condition, chart.NoneKnown:
			for _, source := range f.Sources {
				standing[source] = standing[source] || f.Current()
				summary[source] = standing[source]
			}
		case chart.Immunization, chart.Procedure:
			for _, source := range f.Sources {
				summary[source] = f.State != chart.Denied
			}
		case chart.Vital, chart.Result, chart.Social:
			if !f.Current() || f.Section == fhir.Observations && f.Latest().Value == nil {
				continue
			}
			for _, e := range f.Latest().WithCopies() {
				summary[e.Source], summary[e.Partner] = true, true
			}
		}
	}
	return standing, summary
}

// Resources lists what the export holds, as Type/id.
func (x *Export) Resources() []string {
	list := make([]string, len(x.items))
	for i, it := range x.items {
		list[i] = it.reference()
	}
	return list
}
