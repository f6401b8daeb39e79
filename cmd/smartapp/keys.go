package main

import (
	"context"
	"fmt"
	"time"

	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/internal/config"
)

type keysCommand struct {
	Show         showKeysCommand     `cmd:"" help:"Print the public keys that sign client assertions, as a JWKS."`
	Rotate       rotateKeysCommand   `cmd:"" help:"Publish new keys now, and sign with them from tomorrow."`
	RotateSecret rotateSecretCommand `cmd:"" help:"Change the secret key, and the data key for all that is written afterwards. Give running replicas the new key first."`

	Storage config.Storage `embed:"" group:"Storage"`
}

type showKeysCommand struct{}

// Run may make the database, since keys are often registered before the first start.
func (showKeysCommand) Run(ctx context.Context, std streams, parent *keysCommand) error {
	db, err := parent.Storage.Open(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	set, err := auth.NewKeys(db).JWKS(ctx)
	if err == nil {
		_, err = fmt.Fprintf(std.out, "%s\n", set)
	}
	return err
}

type rotateKeysCommand struct {
	Now bool `help:"Withdraw the old keys at once, as after a leak. Launches fail until each EHR has the new ones."`
}

func (c rotateKeysCommand) Run(ctx context.Context, std streams, parent *keysCommand) error {
	db, err := parent.Storage.OpenExisting(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	signsFrom, err := auth.NewKeys(db).Rotate(ctx, c.Now)
	if err == nil {
		_, err = fmt.Fprintf(std.out, "New keys are published, and sign from %s.\nAn EHR that holds a copy instead of the JWKS URL needs the output of \"smartapp keys show\" by then.\n",
			signsFrom.UTC().Format(time.RFC3339))
	}
	return err
}

type rotateSecretCommand struct{}

func (rotateSecretCommand) Run(ctx context.Context, std streams, parent *keysCommand) error {
	ctx, stop := untilSignal(ctx)
	defer stop()
	file, err := parent.Storage.RotateSecret(ctx, commandLineActor())
	if err != nil {
		return err
	}
	next := "Put it in SMARTAPP_SECRET_KEY on every replica; one that has not been given it answers 503."
	if file != "" {
		next = "It is in " + file + "; back it up."
	}
	_, err = fmt.Fprintf(std.out, "The database now opens with the new secret key alone, and has a new data key. %s\nBackups made before now still need the old key.\n", next)
	return err
}
