package auth

import (
	"net/http"
	"net/url"
	"regexp"
)

// Error is a refused launch. It holds no secret and no patient data.
type Error struct {
	// Status is the HTTP status to answer with: 4xx, or 502 when the EHR itself failed.
	Status int
	// Code names the cause for programs, such as "bad_id_token".
	Code string
	// Message names the cause for the person who launched the app.
	Message string
	// HelpURL is an https page on which the EHR explains its refusal, if it named one.
	HelpURL string
	// Issuer is the FHIR base at which a new sign-in could mend the refusal, if there is one.
	Issuer string

	cause error
}

// Error adds to the message the technical cause, which is for the operator's log.
func (e *Error) Error() string {
	if e.cause == nil {
		return e.Message
	}
	return e.Message + " (" + e.cause.Error() + ")"
}

// Unwrap returns the technical cause, if there is one.
func (e *Error) Unwrap() error { return e.cause }

func ehrFailed(message string, cause error) *Error {
	return &Error{Status: http.StatusBadGateway, Code: "ehr_failed", Message: message, cause: cause}
}

var plainErrorCode = regexp.MustCompile(`^[A-Za-z_.-]{1,64}$`)

const maxHelpURL = 2048

// oauthError reports an OAuth error by its code and its error_uri. The description
// is free text, which may name the patient or repeat a secret.
func oauthError(step, code, helpURL string) *Error {
	refusal := explainCode(step, code)
	if u, err := url.Parse(helpURL); err == nil && u.Scheme == "https" && checkURL(u) == nil && len(helpURL) <= maxHelpURL {
		refusal.HelpURL = u.String()
	}
	return refusal
}

func explainCode(step, code string) *Error {
	if code == "server_error" || code == "temporarily_unavailable" {
		return ehrFailed("The EHR failed during "+step+" ("+code+"). Try again in a moment.", nil)
	}
	if !plainErrorCode.MatchString(code) {
		code = "unreadable error code"
	}
	advice := "Open the app again from the EHR."
	switch code {
	case "invalid_client", "unauthorized_client":
		advice = "An administrator should check the app's client id and secret or key."
	case "invalid_scope":
		advice = "An administrator should check the scopes registered for the app."
	}
	return &Error{Status: http.StatusForbidden, Code: "ehr_refused", Message: "The EHR refused " + step + " (" + code + "). " + advice}
}
