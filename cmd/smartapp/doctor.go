package main

import (
	"context"

	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/doctor"
)

// doctorCommand takes the settings that serve does.
type doctorCommand struct {
	config.Service
	EHRs config.EHRs `embed:"" group:"EHR"`
}

func (c *doctorCommand) Run(ctx context.Context, std streams) error {
	return doctor.Run(ctx, std.out, c.Service, c.EHRs)
}
