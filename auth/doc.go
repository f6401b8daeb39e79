// Package auth is the OAuth side of SMART App Launch 2.2: it finds an EHR's
// endpoints, builds the authorization request, and trades the answer for an
// access token and a verified identity, which it can refresh and revoke.
//
// Start with [NewClient], once for each EHR. [Client.Authorize] begins a launch
// and [Client.Exchange] ends it with a [Grant]. [Client.SignIn] and
// [Client.Identify] are the same two steps for plain OpenID Connect. [Options]
// fit an EHR that departs from the standard, and [Keys] sign for a client that
// has no secret.
//
// It remembers only the EHR's public documents. Making the state parameter
// unguessable, single-use and bound to one browser is the caller's job, as is
// refreshing one grant only once at a time. Package launch does both.
package auth
