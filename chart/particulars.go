package chart

import "github.com/smartapp/smartapp/fhir"

// Particulars gives the details of the entry's resource that no fact's text shows.
func (e Entry) Particulars() fhir.Particulars { return e.resource.Particulars() }
