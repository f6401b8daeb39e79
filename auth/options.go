package auth

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Method is how the app proves itself at the token endpoint.
type Method string

// The methods, by their OAuth names.
const (
	Public        Method = "none"
	SecretBasic   Method = "client_secret_basic"
	SecretPost    Method = "client_secret_post"
	PrivateKeyJWT Method = "private_key_jwt"
)

// Options adapt the app to one EHR. Each zero value is the default.
type Options struct {
	// Method defaults to SecretBasic where there is a secret, and otherwise to Public.
	Method Method
	// RawBasic leaves the id and secret unescaped inside HTTP Basic, against RFC 6749.
	RawBasic bool
	// Keys sign a PrivateKeyJWT client's assertions, by Algorithm: RS384 (the default) or ES384.
	Keys      *Keys
	Algorithm string

	// These replace what discovery says.
	AuthorizeURL, StandaloneAuthorizeURL, TokenURL, IDIssuer, KeysURL string
	// Headers go with requests to the FHIR base's origin and to the token endpoint.
	Headers map[string]string

	// ScopeVersion is v1 or v2. The default is v2 where discovery lists it.
	ScopeVersion string
	// ScopeLevel is patient (the default) or user.
	ScopeLevel string
	// RefreshScope is online_access, offline_access or none. The default follows discovery.
	RefreshScope string
	// PromptConsent sends prompt=consent along with offline_access.
	PromptConsent bool
	// OmitTypes are resource types that are never asked for, and AddTypes ones that always are.
	OmitTypes, AddTypes []string
}

var (
	headerName = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)
	typeName   = regexp.MustCompile(`^[A-Z][A-Za-z]+$`)
)

// settleOptions checks a registration's options and fills in the defaults.
// Its errors quote no secret and no header's value.
func settleOptions(ehr EHR) (Options, error) {
	o := *cmp.Or(ehr.Options, &Options{})
	if o.Method == "" && ehr.ClientSecret != "" {
		o.Method = SecretBasic
	}
	o.Method, o.Algorithm, o.ScopeLevel = cmp.Or(o.Method, Public), cmp.Or(o.Algorithm, "RS384"), cmp.Or(o.ScopeLevel, "patient")
	problems := []error{
		oneOf("client authentication", o.Method, Public, SecretBasic, SecretPost, PrivateKeyJWT),
		oneOf("signing algorithm", o.Algorithm, "RS384", "ES384"),
		oneOf("scope version", o.ScopeVersion, "v1", "v2"),
		oneOf("scope level", o.ScopeLevel, "patient", "user"),
		oneOf("refresh scope", o.RefreshScope, onlineAccess, offlineAccess, "none"),
		checkOverride("authorize URL", o.AuthorizeURL), checkOverride("standalone authorize URL", o.StandaloneAuthorizeURL),
		checkOverride("token URL", o.TokenURL), checkOverride("URL of the EHR's keys", o.KeysURL),
	}
	switch usesSecret := o.Method == SecretBasic || o.Method == SecretPost; {
	case usesSecret && ehr.ClientSecret == "":
		problems = append(problems, fmt.Errorf("%s needs a client secret", o.Method))
	case (o.Method == Public || o.Method == PrivateKeyJWT) && ehr.ClientSecret != "":
		problems = append(problems, fmt.Errorf("a client secret is set, but client authentication %s uses none", o.Method))
	case o.Method == PrivateKeyJWT && o.Keys == nil:
		problems = append(problems, errors.New("private_key_jwt needs signing keys"))
	}
	for name, value := range o.Headers {
		reserved := []string{"Authorization", "Accept", "Content-Type", "Content-Length", "Host"}
		if !headerName.MatchString(name) || slices.Contains(reserved, http.CanonicalHeaderKey(name)) {
			problems = append(problems, fmt.Errorf("%.40q is not the name of a header that can be set", name))
		} else if strings.ContainsFunc(value, unicode.IsControl) {
			problems = append(problems, fmt.Errorf("the header %s holds a line break or another control character", name))
		}
	}
	for _, name := range slices.Concat(o.OmitTypes, o.AddTypes) {
		if !typeName.MatchString(name) {
			problems = append(problems, fmt.Errorf("%.40q is not a resource type such as MedicationStatement", name))
		}
	}
	if slices.Contains(o.OmitTypes, "Patient") {
		problems = append(problems, errors.New("the Patient type cannot be omitted"))
	}
	return o, errors.Join(problems...)
}

func oneOf[T ~string](name string, value T, allowed ...T) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("the %s must be one of %v, not %.40q", name, allowed, value)
}

func checkOverride(name, address string) error {
	if address == "" {
		return nil
	}
	u, err := url.Parse(address)
	if err != nil || u.Fragment != "" {
		return fmt.Errorf("the %s is not a URL without a fragment", name)
	}
	if err := checkURL(u); err != nil {
		return fmt.Errorf("the %s %w", name, err)
	}
	return nil
}
