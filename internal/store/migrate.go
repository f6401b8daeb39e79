package store

import (
	"context"
	"embed"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

// A released migration is never edited: add a new one for both databases.
//
//go:embed migrations
var migrations embed.FS

var migrationFolders = map[goose.Dialect]string{
	goose.DialectPostgres: "migrations/postgres",
	goose.DialectSQLite3:  "migrations/sqlite",
}

func (db *DB) migrate(ctx context.Context) error {
	dialect := db.engine.dialect()
	files, err := fs.Sub(migrations, migrationFolders[dialect])
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, db.pool.DB, files, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return fmt.Errorf("load the migrations: %w", err)
	}
	return db.engine.write(ctx, func() error {
		current, known, err := provider.GetVersions(ctx)
		if err != nil {
			return fmt.Errorf("read the database's schema version: %w", err)
		}
		if current > known {
			return fmt.Errorf("the database has schema version %d, newer than the %d this smartapp knows; upgrade smartapp", current, known)
		}
		if _, err := provider.Up(ctx); err != nil {
			return fmt.Errorf("migrate the database: %w", err)
		}
		return nil
	})
}
