package auth

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/oauth2"
)

// tokenConfig has no client id or secret, since [Client.tokenClient] adds those. It
// names an AuthStyle all the same, or x/oauth2 would try both and post a refused code twice.
func (c *Client) tokenConfig(srv server) *oauth2.Config {
	return &oauth2.Config{RedirectURL: c.redirectURI, Endpoint: oauth2.Endpoint{TokenURL: srv.TokenURL, AuthStyle: oauth2.AuthStyleInParams}}
}

func (c *Client) tokenContext(ctx context.Context, srv server) context.Context {
	return context.WithValue(ctx, oauth2.HTTPClient, c.tokenClient(srv))
}

// tokenClient authenticates each form that it posts.
func (c *Client) tokenClient(srv server) *http.Client {
	return &http.Client{
		Timeout:       requestTimeout,
		CheckRedirect: noRedirects,
		Transport: transport(func(req *http.Request) (*http.Response, error) {
			defer req.Body.Close()
			body, err := io.ReadAll(req.Body)
			if err != nil {
				return nil, err
			}
			form, err := url.ParseQuery(string(body))
			if err != nil {
				return nil, err
			}
			resp, err := sendPatiently(req.Context(), func() (*http.Request, error) { return c.authenticated(req, form, srv) })
			if err != nil {
				return nil, err
			}
			return tidyAnswer(resp)
		}),
	}
}

func (c *Client) authenticated(original *http.Request, form url.Values, srv server) (*http.Request, error) {
	id, secret := c.ehr.ClientID, c.ehr.ClientSecret
	switch c.options.Method {
	case Public:
		form.Set("client_id", id)
	case SecretPost:
		form.Set("client_id", id)
		form.Set("client_secret", secret)
	case PrivateKeyJWT:
		assertion, err := c.options.Keys.assertion(original.Context(), c.options.Algorithm, id, srv.TokenURL)
		if err != nil {
			return nil, signingError{err}
		}
		form.Set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
		form.Set("client_assertion", assertion)
	}
	req, err := http.NewRequestWithContext(original.Context(), http.MethodPost, original.URL.String(), strings.NewReader(form.Encode()))
	if err != nil {
		return nil, err
	}
	c.addHeaders(req)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	req.Header.Set("Accept", "application/json")
	if c.options.Method == SecretBasic {
		if !c.options.RawBasic {
			id, secret = url.QueryEscape(id), url.QueryEscape(secret)
		}
		req.SetBasicAuth(id, secret)
	}
	return req, nil
}

// signingError is the app's own failure, which must not be blamed on the EHR.
type signingError struct{ error }

// tokenError keeps only network errors as causes: the others can quote the response.
func (c *Client) tokenError(step string, err error) error {
	if own, ok := errors.AsType[signingError](err); ok {
		return fmt.Errorf("sign the client assertion: %w", own.error)
	}
	answer, answered := errors.AsType[*oauth2.RetrieveError](err)
	if answered && answer.ErrorCode != "" && !isOutage(answer) {
		return oauthError(step, answer.ErrorCode, answer.ErrorURI)
	}
	if answered {
		if answer.Response.StatusCode == http.StatusNotFound {
			c.discovery.forget("") // the endpoint may have moved
		}
		return ehrFailed(fmt.Sprintf("The EHR's token endpoint answered HTTP %d.", answer.Response.StatusCode), nil)
	}
	if network, ok := errors.AsType[*url.Error](err); ok {
		return ehrFailed("The EHR's token endpoint could not be reached.", network)
	}
	return ehrFailed("The EHR's token response could not be read, or had no access token.", nil)
}

// standardErrors are RFC 6749's, which some servers send with HTTP 500.
var standardErrors = []string{
	"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client", "unsupported_grant_type", "invalid_scope",
	"access_denied", "server_error", "temporarily_unavailable",
}

// isOutage keeps a gateway's own error code from passing for a refusal, which would end a launch.
func isOutage(answer *oauth2.RetrieveError) bool {
	status := answer.Response.StatusCode
	return status == http.StatusTooManyRequests ||
		(status == http.StatusRequestTimeout || status >= http.StatusInternalServerError) && !slices.Contains(standardErrors, answer.ErrorCode)
}
