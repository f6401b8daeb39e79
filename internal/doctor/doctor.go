// Package doctor checks an installation, and says how to mend what is wrong.
// It sends no patient data and no client credential.
package doctor

import (
	"context"
	"io"
	"net"

	"golang.org/x/sync/errgroup"

	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/origin"
)

const maxChecksAtOnce = 8

// unsettledURL stands in for a public URL that serve would refuse, so that nobody registers it.
const unsettledURL = "$SMARTAPP_PUBLIC_URL"

// Run makes every check, whatever the others find, and prints the report.
func Run(ctx context.Context, out io.Writer, service config.Service, ehrs config.EHRs) error {
	settings := section{title: "Settings"}
	address, err := net.ResolveTCPAddr("tcp", service.Listen)
	if err != nil {
		settings.fail(err, "Set SMARTAPP_LISTEN to a host and port, such as 127.0.0.1:8080.")
		address = &net.TCPAddr{}
	}
	if err := service.Resolve(address); err != nil {
		settings.fail(err, "docs/settings.md describes each setting.")
	} else {
		settings.pass("The app's address is " + service.PublicURL + ".")
	}
	publicURL := service.PublicURL
	if u, ok := origin.Parse(publicURL); !ok || u.Scheme == "http" && !origin.IsLoopback(u) {
		publicURL = unsettledURL
	}
	allowed, err := ehrs.Allowed()
	if err != nil {
		settings.fail(err, "docs/connecting-an-ehr.md describes each EHR setting. No EHR is checked until these are mended.")
	} else if len(allowed) == 0 {
		settings.warn("No EHR is set, so only the API is served.", "Register the app, then set SMARTAPP_EHR_ISSUER and SMARTAPP_EHR_CLIENT_ID, or SMARTAPP_CONFIG.")
		settings.register = newRegistration(publicURL)
	}

	sections := make([]section, 3+len(allowed))
	var group errgroup.Group
	group.SetLimit(maxChecksAtOnce)
	start := func(i int, check func() section) {
		group.Go(func() error {
			sections[i] = check()
			return nil
		})
	}
	sections[0] = settings
	start(1, func() section { return checkDatabase(ctx, service.Storage) })
	start(2, func() section { return checkModel(ctx, service.Writing) })
	for i, one := range allowed {
		start(3+i, func() section { return checkEHR(ctx, one, publicURL) })
	}
	_ = group.Wait() // the checks report in their sections
	return report(out, sections)
}
