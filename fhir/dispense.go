package fhir

// MedicationDispense is a pharmacy's supply of a medicine. Dispenses belong to no
// section, since losing one leaves the list of medicines whole.
type MedicationDispense struct {
	Resource
	Status                    string          `json:"status"`
	MedicationCodeableConcept CodeableConcept `json:"medicationCodeableConcept"`
	MedicationReference       Reference       `json:"medicationReference"`
	AuthorizingPrescription   []Reference     `json:"authorizingPrescription"`
	Quantity                  Quantity        `json:"quantity"`
	DaysSupply                Quantity        `json:"daysSupply"`
	WhenPrepared              Date            `json:"whenPrepared"`
	WhenHandedOver            Date            `json:"whenHandedOver"`

	// Medication is what MedicationReference points at, or nil if it was not found.
	Medication *Medication `json:"-"`
	// Orders are the record's requests that AuthorizingPrescription points at.
	Orders []*MedicationUse `json:"-"`
}

// DispenseRequest is how much an order lets a pharmacy supply.
type DispenseRequest struct {
	ValidityPeriod         Period   `json:"validityPeriod"`
	NumberOfRepeatsAllowed int      `json:"numberOfRepeatsAllowed"`
	Quantity               Quantity `json:"quantity"`
	ExpectedSupplyDuration Quantity `json:"expectedSupplyDuration"`
}

const dispenseType = "MedicationDispense"

// unreadDispenses is never listed as a gap. It sets [Record.DispensesUnread].
var unreadDispenses = cause{one: "Some dispenses could not be read"}

// lose notes that some or all of an entry could not be used.
func (g gapSet) lose(why cause, resourceType string, sections sectionSet) {
	g.add(why, sections)
	if resourceType == dispenseType {
		g.add(unreadDispenses, noSections)
	}
}

// drugOf returns the Medication of a medicine entry or a dispense, once it has
// been found, and the reference to it. Other resources have neither.
func drugOf(value resource) (*Medication, Reference) {
	switch r := value.(type) {
	case *MedicationUse:
		return r.Medication, r.MedicationReference
	case *MedicationDispense:
		return r.Medication, r.MedicationReference
	}
	return nil, Reference{}
}

// linkDispenses ties each dispense to its drug and its orders.
func (a *assembly) linkDispenses(kept []*entry) {
	var orders index // made only for a record that needs it
	for _, e := range kept {
		dispense, ok := e.value.(*MedicationDispense)
		if !ok {
			continue
		}
		if orders == nil {
			orders = a.indexOf("MedicationRequest")
		}
		if e.medication != nil {
			a.finish(e.medication)
			dispense.Medication = e.medication.value.(*Medication)
		}
		for _, reference := range dispense.AuthorizingPrescription {
			if order := orders.find(e, "MedicationRequest", reference.Reference).settle(soleTarget); order != nil && order.keptAs != nil {
				dispense.Orders = append(dispense.Orders, order.keptAs.value.(*MedicationUse))
			}
		}
	}
}
