package main

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/smartapp/smartapp/internal/origin"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
)

// postgres makes databases that last as long as the run.
type postgres struct {
	admin   *sql.DB
	address url.URL
	version string
	made    []string
}

func connect(ctx context.Context, adminURL string) (*postgres, error) {
	address, err := url.Parse(adminURL)
	config, unusable := pgx.ParseConfig(adminURL)
	if err != nil || unusable != nil || address.Host == "" {
		return nil, errors.New("set SMARTAPP_TEST_DATABASE_URL to a postgres:// URL whose role may create databases")
	}
	hosts := []string{config.Host}
	for _, fallback := range config.Fallbacks {
		hosts = append(hosts, fallback.Host)
	}
	for _, host := range hosts {
		if !origin.IsLoopback(&url.URL{Host: net.JoinHostPort(host, "0")}) {
			return nil, errors.New("SMARTAPP_TEST_DATABASE_URL must be on loopback, since it is put under load")
		}
	}
	p := &postgres{admin: stdlib.OpenDB(*config), address: *address}
	err = p.admin.QueryRowContext(ctx, `SELECT split_part(current_setting('server_version'), ' ', 1)`).Scan(&p.version)
	if err != nil {
		return nil, errors.Join(err, p.admin.Close())
	}
	return p, nil
}

func (p *postgres) close() {
	for _, name := range p.made {
		// The run's own context may have ended.
		if _, err := p.admin.ExecContext(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			fmt.Fprintf(os.Stderr, "drop %s: %v\n", name, err)
		}
	}
	_ = p.admin.Close()
}

// database is an empty database and the secret key for it.
type database struct{ url, key string }

func (p *postgres) create(ctx context.Context) (database, error) {
	name := "smartapp_bench_" + strings.ToLower(rand.Text())
	if _, err := p.admin.ExecContext(ctx, "CREATE DATABASE "+name); err != nil {
		return database{}, err
	}
	p.made = append(p.made, name)
	address, key := p.address, make([]byte, 32)
	address.Path = "/" + name
	rand.Read(key)
	return database{address.String(), base64.StdEncoding.EncodeToString(key)}, nil
}

// open creates a database and sets it up as smartapp does.
func (p *postgres) open(ctx context.Context) (database, *store.DB, error) {
	d, err := p.create(ctx)
	if err != nil {
		return d, nil, err
	}
	key, err := secret.Parse(d.key)
	if err != nil {
		return d, nil, err
	}
	db, err := store.Open(ctx, store.Options{DatabaseURL: d.url, Key: key})
	return d, db, err
}

func (d database) settings() []string {
	return []string{"SMARTAPP_DATABASE_URL=" + d.url, "SMARTAPP_SECRET_KEY=" + d.key}
}
