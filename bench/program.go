package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
)

// command runs smartapp with these settings alone, so that none of the user's can
// point it at a real model, EHR or database.
func (b *bench) command(ctx context.Context, settings []string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, b.program, args...)
	cmd.Env = append([]string{"HOME=" + b.scratch}, settings...)
	return cmd
}

// service is a running "smartapp serve".
type service struct {
	url string
	cmd *exec.Cmd
}

// serve starts smartapp on a new database.
func (b *bench) serve(ctx context.Context, listen string, settings ...string) (*service, error) {
	db, err := b.postgres.create(ctx)
	if err != nil {
		return nil, err
	}
	s := &service{cmd: b.command(ctx, append(db.settings(), settings...), "serve", "--listen", listen)}
	var log bytes.Buffer
	s.cmd.Stderr = &log
	out, err := s.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := s.cmd.Start(); err != nil {
		return nil, err
	}
	line, _ := bufio.NewReader(out).ReadString('\n')
	start := strings.Index(line, "http://127.0.0.1:")
	if start < 0 {
		s.stop()
		return nil, fmt.Errorf("smartapp did not start: %s", &log)
	}
	s.url = strings.TrimSuffix(line[start:], "/\n")
	return s, nil
}

func (s *service) stop() {
	_ = s.cmd.Process.Kill() // its database is thrown away
	_ = s.cmd.Wait()
}

// rise runs work, and returns how far the service's peak memory is above what it held before.
func (s *service) rise(work func() error) (int, error) {
	idle, err := memoryOf(s.cmd.Process)
	if err != nil {
		return 0, err
	}
	if err := work(); err != nil {
		return 0, err
	}
	busy, err := memoryOf(s.cmd.Process)
	return busy.peak - idle.now, err
}

type sentence struct {
	Text   string   `json:"text"`
	Facts  []string `json:"facts"`
	Writer string   `json:"writer,omitempty"`
}

type summary struct {
	Sentences []sentence `json:"sentences"`
}

// rulesSummary gives true sentences about the record, whichever record it is.
func (b *bench) rulesSummary(ctx context.Context, args ...string) (summary, error) {
	var s summary
	out, err := b.command(ctx, nil, append([]string{"summarize", "--json", b.recordPath}, args...)...).Output()
	if err != nil {
		return s, fmt.Errorf("smartapp summarize: %w", err)
	}
	return s, json.Unmarshal(out, &s)
}

// answer is a 200, after any redirects.
type answer struct {
	url  string
	body []byte
}

func send(ctx context.Context, client *http.Client, method, address, token string, body []byte) (answer, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := client.Do(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return answer{}, fmt.Errorf("%s %s: %s", method, response.Request.URL.Path, response.Status)
	}
	content, err := io.ReadAll(response.Body)
	return answer{response.Request.URL.String(), content}, err
}
