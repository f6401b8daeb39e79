package main

import (
	"context"
	"errors"

	"github.com/smartapp/smartapp/internal/doctor"
)

// doctorCommand takes the settings that serve does.
type doctorCommand serveCommand

func (c *doctorCommand) Run(ctx context.Context, std streams) error {
	_, err := c.Insights.Rules(std.err)
	if err := errors.Join(err, c.Operations.Resolve(), c.Operations.CheckFolder(), c.Operations.Secure(&c.Service, c.Listen)); err != nil {
		return err
	}
	return doctor.Run(ctx, std.out, c.Service, c.EHRs)
}
