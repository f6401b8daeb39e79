package patients

// sheet is one data file. The ids inside it are local: each resource's id is
// the patient's id, a hyphen and the local id.
type sheet struct {
	ID, About             string
	Given, Family, Gender string
	MRN, Phone, Street    string
	Born                  offset
	Died                  *offset
	Clinician             string
	Denied                []string
	// Shares are the only resource types that the patient's Consent permits, if there is one.
	Shares []string

	Visits     []visit
	Conditions []condition
	Allergies  []allergy
	Products   []product
	Orders     []order
	Statements []statement
	Pressures  []pressure
	Measures   []series
	Smoking    *event
	Reports    []report
	Vaccines   []event
	Procedures []event
}

// event is a vaccine, a procedure or an answer.
type event struct {
	Code term
	On   offset
}

type visit struct {
	Class  string // AMB, EMER or IMP
	Type   term
	Reason string
	On     offset
	Until  *offset
}

// meta says where an entry came from, and who may see it.
type meta struct {
	Label  string // an HL7 security label, such as PSY
	Source string // a hospital's name
}

type condition struct {
	ID           string
	Code         term
	Onset        offset
	Resolved     *offset
	Verification string // confirmed when empty
	meta
}

type allergy struct {
	ID                    string
	Code                  term
	Recorded              offset
	Status                string // active when empty
	Verification          string // confirmed when empty
	Category, Criticality string
	Reaction              *term
	Severity              string
}

// product is a Medication resource.
type product struct {
	ID   string
	Code term
}

// order is a MedicationRequest. It names its medicine by exactly one of Code,
// Product (the id of one of the sheet's products) and Contained.
type order struct {
	ID        string
	Code      *term
	Product   string
	Contained *term
	On        offset
	Status    string // active when empty
	Why       string // the reason for that status
	For       string // a condition's id
	Renews    string // an earlier order's id
	meta
	Dosage []dosage
	Supply *supply
	Filled []offset // the days on which a pharmacy handed over one fill of Supply
}

type dosage struct {
	Text, Note  string
	Dose        amount
	Route       term
	Times       int
	Per         amount // in a FHIR unit of time: "4 h", "1 d", "1 wk"
	When, Day   string // FHIR codes: "HS", "mon"
	AsNeeded    string // the symptom
	From, Until *offset
}

type supply struct {
	Quantity      amount
	Days, Refills int
}

// statement is a medicine that the patient reported, in their own words.
type statement struct {
	ID     string
	Code   term
	Since  offset
	Dosage string
}

// series is one measure over time. A reading's id is the series' id and its day.
type series struct {
	ID        string
	Category  string // vital-signs, laboratory, imaging or survey
	Code      term
	Unit      term // its UCUM code, where that differs from its text
	Low, High *float64
	meta
	Readings []reading
}

// Flag returns a reading's interpretation code, or "" when there is no range.
func (s series) Flag(r reading) string {
	switch {
	case s.Low == nil && s.High == nil:
		return ""
	case s.Low != nil && r.Value < *s.Low:
		return "L"
	case s.High != nil && r.Value > *s.High:
		return "H"
	}
	return "N"
}

type report struct {
	ID         string
	Code       term
	Category   string // LAB, RAD or CUS
	On         offset
	Results    []string // ids of series that have a reading on that day
	Conclusion string
}
