package auth

import "context"

// Report is what a launch would find at an EHR.
type Report struct {
	Method                           Method
	AuthorizeURL, TokenURL, IDIssuer string
	// Capabilities are SMART's, and FHIRVersion is metadata's. Either is empty where the EHR does not say.
	Capabilities []string
	FHIRVersion  string
	// Scope is what the request would ask for.
	Scope string
}

// Inspect reads the EHR's discovery documents and signing keys, and sends no
// credential. A failure is an [*Error], and the report then assumes the defaults.
func (c *Client) Inspect(ctx context.Context, req Request) (Report, error) {
	srv, err := c.discover(ctx)
	report := Report{Method: c.options.Method, AuthorizeURL: srv.AuthorizeURL, TokenURL: srv.TokenURL, IDIssuer: srv.IDIssuer, Capabilities: srv.capabilities}
	var offered []string
	if err == nil {
		statement, _ := c.metadata(ctx) // a launch can do without it
		report.FHIRVersion = statement.FHIRVersion
		offered, _ = c.offered(ctx, srv, req.Optional)
		_, err = c.signingKeys(ctx, srv.KeysURL)
	}
	report.Scope = c.scope(srv, req, offered)
	return report, err
}
