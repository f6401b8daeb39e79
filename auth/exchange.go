package auth

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"
)

const maxCodeLength = 8192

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

// Exchange finishes an attempt, given the query that the browser brought back to
// the redirect URI. The caller must have checked its state parameter. A refusal,
// or a failure of the EHR's, is an [*Error].
func (c *Client) Exchange(ctx context.Context, saved Attempt, callback url.Values) (*Grant, error) {
	var a attempt
	if err := json.Unmarshal(saved, &a); err != nil {
		return nil, fmt.Errorf("decode the attempt: %w", err)
	}
	code, err := authorizationCode(callback, a.Server)
	if err != nil {
		return nil, err
	}
	token, err := c.tokenConfig(a.Server).Exchange(c.tokenContext(ctx, a.Server), code, oauth2.VerifierOption(a.Verifier))
	if err != nil {
		return nil, c.tokenError("the token request", err)
	}
	grant, err := newGrant(token, a.Server)
	if err != nil {
		return nil, err
	}
	if grant.FHIRUser, err = c.verifyIDToken(ctx, textField(token, "id_token"), a); err != nil {
		return nil, err
	}
	// RFC 6749 section 5.1: the scope is left out when it is as requested.
	grant.Scope, grant.offered, grant.unsure = cmp.Or(grant.Scope, a.Scope), strings.Join(a.Offered, " "), a.Unsure
	return grant, nil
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

func authorizationCode(callback url.Values, srv server) (string, error) {
	// RFC 9207: a server that names itself shows when an answer belongs to another EHR.
	if (callback.Has("iss") || srv.NamesItself && callback.Has("code")) && callback.Get("iss") != srv.IDIssuer {
		return "", &Error{Status: http.StatusForbidden, Code: "wrong_issuer",
			Message: "The answer came from another issuer than the one this launch began with."}
	}
	if callback.Has("error") {
		return "", oauthError("the sign-in", callback.Get("error"), callback.Get("error_uri"))
	}
	codes := callback["code"]
	if len(codes) != 1 || codes[0] == "" || len(codes[0]) > maxCodeLength {
		return "", &Error{Status: http.StatusBadRequest, Code: "bad_request",
			Message: "The EHR's answer has no usable code parameter. Open the app again from the EHR."}
	}
	return codes[0], nil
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
