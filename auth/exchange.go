package auth

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
)

const maxCodeLength = 8192

// Exchange finishes an attempt, given the query that the browser brought back to
// the redirect URI. The caller must have checked its state parameter. A refusal,
// or a failure of the EHR's, is an [*Error].
func (c *Client) Exchange(ctx context.Context, saved Attempt, callback url.Values) (*Grant, error) {
	a, token, err := c.redeem(ctx, saved, callback)
	if err != nil {
		return nil, err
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

// redeem trades the callback's code for a token, at the server that the attempt began with.
func (c *Client) redeem(ctx context.Context, saved Attempt, callback url.Values) (a attempt, _ *oauth2.Token, _ error) {
	if err := json.Unmarshal(saved, &a); err != nil {
		return a, nil, fmt.Errorf("decode the attempt: %w", err)
	}
	code, err := authorizationCode(callback, a.Server)
	if err != nil {
		return a, nil, err
	}
	token, err := c.tokenConfig(a.Server).Exchange(c.tokenContext(ctx, a.Server), code, oauth2.VerifierOption(a.Verifier))
	if err != nil {
		return a, nil, c.tokenError("the token request", err)
	}
	return a, token, nil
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
