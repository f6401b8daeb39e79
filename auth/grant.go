package auth

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"
)

// Grant is what the EHR allowed, and to whom.
type Grant struct {
	// FHIRUser is the verified id_token's fhirUser claim, and Patient the patient
	// in context. Both are as the EHR wrote them, and either may be empty.
	FHIRUser, Patient string
	// Scope is what was granted, which may differ from what was asked for.
	Scope             string
	NeedPatientBanner bool
	// StyleURL is the EHR's smart_style_url, unchecked.
	StyleURL string
	// Expires is zero when the EHR did not say when the access token ends.
	Expires time.Time

	accessToken *string // fmt prints a pointer to a string as an address
	renewal     *string
	offered     string
	unsure      bool
}

// AccessToken returns the bearer token, which printing or marshalling a Grant leaves out.
func (g *Grant) AccessToken() string { return *g.accessToken }

// OffersUnknown reports whether the EHR may have optional types that it was not seen
// to offer, because its metadata could not be had.
func (g *Grant) OffersUnknown() bool { return g.unsure }

// Offered reports whether the EHR offered one of the [Request]'s optional types.
func (g *Grant) Offered(resourceType string) bool {
	return slices.Contains(strings.Fields(g.offered), resourceType)
}

func newGrant(token *oauth2.Token, srv server) (*Grant, error) {
	if token.TokenType != "" && !strings.EqualFold(token.TokenType, "bearer") {
		return nil, ehrFailed("The EHR issued a kind of access token other than Bearer.", nil)
	}
	grant := &Grant{
		Patient:           textField(token, "patient"),
		Scope:             textField(token, "scope"),
		NeedPatientBanner: needsBanner(token),
		StyleURL:          textField(token, "smart_style_url"),
		Expires:           token.Expiry,
		accessToken:       &token.AccessToken,
	}
	if token.RefreshToken != "" {
		saved, err := json.Marshal(renewal{Server: srv, Token: token.RefreshToken})
		if err != nil {
			return nil, fmt.Errorf("encode the renewal: %w", err)
		}
		grant.renewal = new(string(saved))
	}
	return grant, nil
}

func textField(token *oauth2.Token, name string) string {
	text, _ := token.Extra(name).(string)
	return text
}

// needsBanner errs towards showing who the patient is. Epic sends the flag as a string.
func needsBanner(token *oauth2.Token) bool {
	if need, ok := token.Extra("need_patient_banner").(bool); ok {
		return need
	}
	return !strings.EqualFold(textField(token, "need_patient_banner"), "false")
}
