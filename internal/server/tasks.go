package server

import (
	"context"
	"sync"
	"time"
)

const (
	sweepEvery = time.Minute
	eraseEvery = time.Hour
	// taskLimit frees a task from a database that hangs. The next run goes on from there.
	taskLimit = 30 * time.Minute
)

// task is upkeep that every replica does. Several may run it at once.
type task struct {
	name  string
	every time.Duration
	limit time.Duration
	run   func(context.Context) error
}

// startTasks runs each task now and then on its schedule. stop waits for them, and
// signs a last checkpoint.
func (s *Server) startTasks(ctx context.Context) (stop func()) {
	tasks := []task{{"sweep", sweepEvery, taskLimit, s.config.DB.Sweep}}
	if s.config.Retention > 0 {
		tasks = append(tasks, task{"erase", eraseEvery, taskLimit, s.erase})
	}
	keeper := &checkpoints{log: s.config.DB.AuditLog(), dir: s.config.CheckpointDir, logger: s.config.Logger}
	sign := task{"checkpoint", s.config.CheckpointEvery, 10 * time.Second, keeper.sign}
	if sign.every > 0 {
		tasks = append(tasks, sign)
	}
	running, cancel := context.WithCancel(ctx)
	var group sync.WaitGroup
	for _, t := range tasks {
		s.metrics.taskFailures.WithLabelValues(t.name) // a series must exist before a rise in it shows
		group.Go(func() { s.repeat(running, t) })
	}
	return func() {
		cancel()
		group.Wait()
		if sign.every > 0 {
			s.attempt(context.WithoutCancel(ctx), sign)
		}
	}
}

func (s *Server) repeat(ctx context.Context, t task) {
	ticker := time.NewTicker(t.every)
	defer ticker.Stop()
	for {
		s.attempt(ctx, t)
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (s *Server) attempt(ctx context.Context, t task) {
	limited, cancel := context.WithTimeout(ctx, t.limit)
	defer cancel()
	if err := t.run(limited); err == nil {
		s.metrics.taskSuccess.WithLabelValues(t.name).SetToCurrentTime()
	} else if ctx.Err() == nil {
		s.metrics.taskFailures.WithLabelValues(t.name).Inc()
		s.config.Logger.Error("a scheduled task failed", "task", t.name, "error", err)
	}
}

func (s *Server) erase(ctx context.Context) error {
	erased, err := s.config.DB.Erase(ctx, time.Now().Add(-s.config.Retention), serviceActor)
	if erased.Entries+erased.Items > 0 {
		s.config.Logger.Info("erased", "entries", erased.Entries, "items", erased.Items)
	}
	return err
}
