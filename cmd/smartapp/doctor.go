package main

import (
	"context"

	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/doctor"
)

// doctorCommand takes the settings that serve does.
type doctorCommand struct {
	config.Service
	Insights config.Insights `embed:"" group:"Insights"`
	EHRs     config.EHRs     `embed:"" group:"EHR"`
}

func (c *doctorCommand) Run(ctx context.Context, std streams) error {
	if _, err := c.Insights.Rules(std.err); err != nil {
		return err
	}
	return doctor.Run(ctx, std.out, c.Service, c.EHRs)
}
