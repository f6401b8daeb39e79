package chart

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// Supplied is what one order allows or one dispense handed over. What the record
// does not give is zero.
type Supplied struct {
	Source    string
	Date      fhir.Date
	Dispensed bool
	// Days and Quantity, in Unit, are those of one fill. An order allows Repeats more.
	Days, Quantity float64
	Unit           *terms.Unit
	Repeats        int
	// ForLatestOrder marks a dispense that names the medicine's latest order.
	ForLatestOrder bool

	labels []string
}

func supplied(r *fhir.Resource, date fhir.Date, length, quantity fhir.Quantity) *Supplied {
	if length.Unit+length.Code == "" {
		length.Code = "d"
	}
	s := &Supplied{Source: clean(r.Source), Date: valid(date), Days: daysIn(length), labels: privacyLabels(r)}
	if unit := unitOf(quantity); quantity.Value != nil && quantity.Comparator == "" && isDoseUnit(unit) {
		s.Quantity, s.Unit = *quantity.Value, unit
	}
	return s
}

// pharmacy ties dispenses to current medicines: by the order that a dispense
// names, or else by its product.
type pharmacy struct {
	byOrder   map[*fhir.MedicationUse]*Fact
	latest    map[*fhir.MedicationUse]bool
	byProduct map[string][]*Fact
}

func newPharmacy() *pharmacy {
	return &pharmacy{map[*fhir.MedicationUse]*Fact{}, map[*fhir.MedicationUse]bool{}, map[string][]*Fact{}}
}

// stock notes a current medicine, and gives it its latest order. An earlier
// order's supply would say nothing of today.
func (p *pharmacy) stock(f *Fact, members []*Fact) {
	var keys []string
	var latest *fhir.MedicationUse
	for _, member := range members {
		keys = append(append(keys, nameKey(member)), specificCodes(member.single.code)...)
		for _, m := range member.single.orders {
			p.byOrder[m] = f
			if m.ResourceType != "MedicationRequest" {
				continue
			}
			order := orderOf(m)
			if old := f.Use.Order; old == nil || cmp.Or(order.Date.Day().Time().Compare(old.Date.Day().Time()), compareSize(order, old)) > 0 {
				f.Use.Order, latest = order, m
			}
		}
	}
	p.latest[latest] = true
	for _, key := range sorted(keys) {
		p.byProduct[key] = append(p.byProduct[key], f)
	}
}

func orderOf(m *fhir.MedicationUse) *Supplied {
	request := cmp.Or(m.DispenseRequest, &fhir.DispenseRequest{})
	dosages := dosagesOf(m)
	start, _, _ := medicineDates(m, dosages)
	s := supplied(&m.Resource, firstDose(cmp.Or(start, request.ValidityPeriod.Start), dosages), request.ExpectedSupplyDuration, request.Quantity)
	s.Repeats = max(request.NumberOfRepeatsAllowed, 0)
	return s
}

// compareSize settles between two of one day.
func compareSize(a, b *Supplied) int {
	return cmp.Or(cmp.Compare(a.Days, b.Days), cmp.Compare(a.Quantity, b.Quantity), cmp.Compare(a.Repeats, b.Repeats), strings.Compare(b.Source, a.Source))
}

func (b *builder) addDispenses(p *pharmacy, dispenses []*fhir.MedicationDispense) {
	for _, d := range dispenses {
		status, date := strings.ToLower(d.Status), cmp.Or(d.WhenHandedOver, d.WhenPrepared)
		handedOver := status == "completed" || (status == "" || status == "unknown") && d.WhenHandedOver != ""
		if !handedOver || b.AsOf.Before(date) {
			continue
		}
		term, code := b.dispensedProduct(d)
		product := &Fact{Term: term, Use: &Use{}}
		medicines := p.medicinesOf(d, append(specificCodes(code), nameKey(product)))
		for _, f := range medicines {
			fill := supplied(&d.Resource, date, d.DaysSupply, d.Quantity)
			fill.Dispensed, fill.ForLatestOrder = true, slices.ContainsFunc(d.Orders, func(m *fhir.MedicationUse) bool { return p.latest[m] })
			if d.Medication != nil {
				fill.labels = union(fill.labels, privacyLabels(&d.Medication.Resource)...)
			}
			// Tablets of another strength last another time.
			if differInStrength(product, f) {
				fill.Quantity, fill.Unit = 0, nil
			}
			// It still shows that there was a refill, though not for how long.
			if len(medicines) > 1 || len(d.ModifierExtension) > 0 {
				fill.Days, fill.Quantity, fill.Unit = 0, 0, nil
			}
			if old := f.Use.Fill; old == nil || cmp.Or(fill.Date.Time().Compare(old.Date.Time()), compareSize(fill, old)) > 0 {
				f.Use.Fill = fill
			}
		}
	}
}

// maxClaimants bounds the current medicines that one dispense may be for.
const maxClaimants = 16

func (p *pharmacy) medicinesOf(d *fhir.MedicationDispense, productKeys []string) []*Fact {
	for _, order := range d.Orders {
		if f := p.byOrder[order]; f != nil {
			return []*Fact{f}
		}
	}
	for _, key := range productKeys {
		if found := p.byProduct[key]; len(found) > 0 {
			return found[:min(len(found), maxClaimants)]
		}
	}
	return nil
}
