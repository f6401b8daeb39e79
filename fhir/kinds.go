package fhir

import (
	"reflect"
	"strings"
)

// kind is a resource type that is decoded.
type kind struct {
	sections sectionSet // what is lost with an unreadable one
	goType   reflect.Type
	decode   func(raw []byte) (decoded, error)
}

func kindOf[T any, P pointerTo[T]](sections sectionSet) kind {
	return kind{sections, reflect.TypeFor[wire[T]](), decodeAs[T, P]}
}

var kinds = map[string]kind{
	"Patient":             kindOf[Patient](noSections),
	"Composition":         kindOf[composition](allSections),
	"Medication":          kindOf[Medication](setOf(Medicines)),
	"AllergyIntolerance":  kindOf[AllergyIntolerance](setOf(Allergies)),
	"MedicationRequest":   kindOf[MedicationUse](setOf(Medicines)),
	"MedicationStatement": kindOf[MedicationUse](setOf(Medicines)),
	dispenseType:          kindOf[MedicationDispense](noSections),
	"Condition":           kindOf[Condition](setOf(Conditions)),
	"Observation":         kindOf[Observation](setOf(Observations)),
	"DiagnosticReport":    kindOf[DiagnosticReport](setOf(Reports)),
	"Immunization":        kindOf[Immunization](setOf(Immunizations)),
	"Procedure":           kindOf[Procedure](setOf(Procedures)),
	"Encounter":           kindOf[Encounter](setOf(Encounters)),
}

// isClinical reports whether resources of a type are a patient's entries.
func isClinical(resourceType string) bool {
	_, decoded := kinds[resourceType]
	return decoded && resourceType != "Patient" && resourceType != "Composition" && resourceType != "Medication"
}

// skippedTypes are the other types of R4 and R4B. Knowing them tells a type
// that no chart needs from a misspelt AllergyIntolerance.
var skippedTypes = wordSet(`Account ActivityDefinition AdministrableProductDefinition AdverseEvent
	Appointment AppointmentResponse AuditEvent Basic Binary BiologicallyDerivedProduct BodyStructure
	CapabilityStatement CarePlan CareTeam CatalogEntry ChargeItem ChargeItemDefinition Citation Claim
	ClaimResponse ClinicalImpression ClinicalUseDefinition CodeSystem Communication
	CommunicationRequest CompartmentDefinition ConceptMap Consent Contract Coverage
	CoverageEligibilityRequest CoverageEligibilityResponse DetectedIssue Device DeviceDefinition
	DeviceMetric DeviceRequest DeviceUseStatement DocumentManifest DocumentReference
	EffectEvidenceSynthesis Endpoint EnrollmentRequest EnrollmentResponse EpisodeOfCare
	EventDefinition Evidence EvidenceReport EvidenceVariable ExampleScenario ExplanationOfBenefit
	FamilyMemberHistory Flag Goal GraphDefinition Group GuidanceResponse HealthcareService
	ImagingStudy ImmunizationEvaluation ImmunizationRecommendation ImplementationGuide Ingredient
	InsurancePlan Invoice Library Linkage List Location ManufacturedItemDefinition Measure
	MeasureReport Media MedicationAdministration MedicationKnowledge
	MedicinalProduct MedicinalProductAuthorization MedicinalProductContraindication
	MedicinalProductDefinition MedicinalProductIndication MedicinalProductIngredient
	MedicinalProductInteraction MedicinalProductManufactured MedicinalProductPackaged
	MedicinalProductPharmaceutical MedicinalProductUndesirableEffect MessageDefinition MessageHeader
	MolecularSequence NamingSystem NutritionOrder NutritionProduct ObservationDefinition
	OperationDefinition Organization OrganizationAffiliation PackagedProductDefinition Parameters
	PaymentNotice PaymentReconciliation Person PlanDefinition Practitioner PractitionerRole
	Provenance Questionnaire QuestionnaireResponse RegulatedAuthorization RelatedPerson RequestGroup
	ResearchDefinition ResearchElementDefinition ResearchStudy ResearchSubject RiskAssessment
	RiskEvidenceSynthesis Schedule SearchParameter ServiceRequest Slot Specimen SpecimenDefinition
	StructureDefinition StructureMap Subscription SubscriptionStatus SubscriptionTopic Substance
	SubstanceDefinition SubstanceNucleicAcid SubstancePolymer SubstanceProtein
	SubstanceReferenceInformation SubstanceSourceMaterial SubstanceSpecification SupplyDelivery
	SupplyRequest Task TerminologyCapabilities TestReport TestScript ValueSet VerificationResult
	VisionPrescription`)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// SectionOf returns the section that holds a resource type, or "" if none does.
func SectionOf(resourceType string) Section {
	if sections := kinds[resourceType].sections.list(); isClinical(resourceType) && len(sections) == 1 {
		return sections[0]
	}
	return ""
}

// IsResourceType reports whether FHIR R4 has a resource type of this name.
func IsResourceType(name string) bool {
	_, decoded := kinds[name]
	return decoded || skippedTypes[name] || name == "Bundle" || name == "OperationOutcome"
}
