package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/demo"
	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/server"
)

type serveCommand struct {
	config.Service
	Insights   config.Insights   `embed:"" group:"Insights"`
	EHRs       config.EHRs       `embed:"" group:"EHR"`
	Operations config.Operations `embed:"" group:"Operations"`
}

func (c *serveCommand) Run(ctx context.Context, std streams) error {
	return serve(ctx, std, &c.Service, c.Insights, &c.Operations, "smartapp is serving", func(s *server.Config) (err error) {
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
	Insights   config.Insights   `embed:"" group:"Insights"`
	Record     []string          `placeholder:"FILE" sep:"none" help:"Add a patient from a FHIR R4 file or folder. May be repeated."`
	Operations config.Operations `embed:"" group:"Operations"`
}

func (c *demoCommand) Run(ctx context.Context, std streams) error {
	if c.Operations.TLSCert != "" {
		return errors.New("the demo serves plain http on loopback: unset SMARTAPP_TLS_CERT")
	}
	if c.Operations.CheckpointDir == "" {
		c.Operations.CheckpointEvery = 0 // they would reach only the terminal
	}
	return serve(ctx, std, &c.Service, c.Insights, &c.Operations, "The demo is ready; Ctrl-C stops it. Open", func(s *server.Config) error {
		sandbox, err := demo.EHR(s.PublicURL, c.Record, std.in)
		if err == nil {
			s.Sandbox, s.Auditors, s.EHRs = sandbox.WithStaff(), demo.Auditors(sandbox), []ehr.Settings{ehr.Registered(sandbox.Client())}
		}
		return err
	})
}

// serve runs the service until ctx ends. addEHRs learns the public URL, which
// may depend on the port that the listener got.
func serve(ctx context.Context, std streams, settings *config.Service, insights config.Insights, ops *config.Operations, ready string, addEHRs func(*server.Config) error) error {
	rules, err := insights.Rules(std.err)
	if err := errors.Join(err, ops.Resolve()); err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", settings.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer listener.Close()
	if err := ops.Secure(settings, listener.Addr().String()); err != nil {
		return err
	}
	if err := settings.Resolve(listener.Addr()); err != nil {
		return err
	}
	parts := server.Config{
		PublicURL: settings.PublicURL, APIKey: settings.APIKey, FrameAncestors: settings.FrameAncestors, IdleTimeout: settings.IdleTimeout,
		Insights: rules, UnreviewedPatientDrafts: settings.UnreviewedPatientDrafts, Logger: server.NewLogger(std.err, ops.Level), Operations: operations(ops),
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
		parts.Logger.Info("listening", "address", listener.Addr().String(), "version", parts.Version)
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

func operations(o *config.Operations) server.Operations {
	ops := server.Operations{
		Version: version(), TrustedProxies: o.Proxies, RateLimit: o.RateLimit, MaxRequests: o.MaxRequests, MetricsKey: o.MetricsKey,
		ReadTimeout: o.ReadTimeout, WriteTimeout: o.WriteTimeout, DrainDelay: o.DrainDelay, DrainTimeout: o.DrainTimeout,
		CheckpointEvery: o.CheckpointEvery, CheckpointDir: o.CheckpointDir, Retention: time.Duration(o.AuditRetentionDays) * 24 * time.Hour,
	}
	if o.Certificate != nil {
		ops.Certificate = o.Certificate.Current
	}
	return ops
}
