package doctor

import (
	"context"
	"errors"

	"github.com/smartapp/smartapp/internal/config"
)

func checkDatabase(ctx context.Context, storage config.Storage) section {
	s := section{title: "Database"}
	db, err := storage.OpenExisting(ctx)
	if errors.Is(err, config.ErrNoLog) {
		if err := storage.CheckNew(); err != nil {
			s.fail(err, "Set SMARTAPP_DATA_DIR to a folder that this user can write to, and any SMARTAPP_SECRET_KEY to the output of: openssl rand -base64 32")
		} else {
			s.pass("It is not set up yet. The first start will do that.")
		}
		return s
	}
	if err == nil {
		defer db.Close()
		err = db.Ping(ctx)
	}
	if err != nil {
		s.fail(err, "Check SMARTAPP_DATABASE_URL (or SMARTAPP_DATA_DIR for SQLite), and that SMARTAPP_SECRET_KEY is the key that the database was made with, or last rotated to.")
		return s
	}
	s.pass("It answers, and the secret key opens it.")
	return s
}
