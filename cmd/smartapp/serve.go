package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"

	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/demo"
	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/server"
)

type serveCommand struct {
	config.Service
	Insights config.Insights `embed:"" group:"Insights"`
	EHRs     config.EHRs     `embed:"" group:"EHR"`
}

func (c *serveCommand) Run(ctx context.Context, std streams) error {
	return serve(ctx, std, &c.Service, c.Insights, "smartapp is serving", func(s *server.Config) (err error) {
		if s.EHRs, err = c.EHRs.Allowed(); err != nil {
			return err
		}
		access, err := c.EHRs.Access(s.APIKey)
		s.Auditors, s.APIKeys = access.Auditors, access.Keys
		return err
	})
}

type demoCommand struct {
	config.Service
	Insights config.Insights `embed:"" group:"Insights"`
	Record   []string        `placeholder:"FILE" sep:"none" help:"Add a patient from a FHIR R4 file or folder. May be repeated."`
}

func (c *demoCommand) Run(ctx context.Context, std streams) error {
	return serve(ctx, std, &c.Service, c.Insights, "The demo is ready; Ctrl-C stops it. Open", func(s *server.Config) error {
		sandbox, err := demo.EHR(s.PublicURL, c.Record, std.in)
		if err == nil {
			s.Sandbox, s.Auditors, s.EHRs = sandbox.WithStaff(), demo.Auditors(sandbox), []ehr.Settings{ehr.Registered(sandbox.Client())}
		}
		return err
	})
}

// serve runs the service until ctx ends. addEHRs learns the public URL, which
// may depend on the port that the listener got.
func serve(ctx context.Context, std streams, settings *config.Service, insights config.Insights, ready string, addEHRs func(*server.Config) error) error {
	rules, err := insights.Rules(std.err)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", settings.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer listener.Close()
	if err := settings.Resolve(listener.Addr()); err != nil {
		return err
	}
	parts := server.Config{
		PublicURL: settings.PublicURL, APIKey: settings.APIKey, FrameAncestors: settings.FrameAncestors, IdleTimeout: settings.IdleTimeout,
		Insights: rules, UnreviewedPatientDrafts: settings.UnreviewedPatientDrafts, Logger: slog.New(slog.NewJSONHandler(std.err, nil)),
	}
	if err := addEHRs(&parts); err != nil {
		return err
	}
	ctx, stop := untilSignal(ctx)
	defer stop()
	if parts.DB, err = settings.Storage.Open(ctx); err != nil {
		return err
	}
	defer parts.DB.Close()
	if parts.Summarizer, err = settings.Writing.Summarizer(parts.DB, parts.Logger); err != nil {
		return err
	}
	service, err := server.New(parts)
	if err != nil {
		return err
	}
	if notice := settings.Writing.Notice(); notice != "" {
		parts.Logger.Warn(notice)
	}
	if parts.Sandbox == nil {
		parts.Logger.Info("listening", "address", listener.Addr().String())
	}
	fmt.Fprintf(std.out, "%s %s/\n", ready, settings.PublicURL)
	if parts.Auditors != nil {
		fmt.Fprintf(std.out, "Auditors sign in at %s/audit/\n", settings.PublicURL)
	}
	if !parts.Summarizer.HasModel() {
		fmt.Fprintln(std.out, "No model is set, so the rules write every summary.")
	}
	return service.Serve(ctx, listener)
}
