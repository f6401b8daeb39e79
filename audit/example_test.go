package audit_test

import (
	"context"
	"fmt"
	"os"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
)

// appendAndVerify keeps the log in smartapp's own SQLite store. Any [audit.Storage] will do.
func appendAndVerify(ctx context.Context, dir string) (int64, error) {
	key, err := secret.LoadOrCreate(dir)
	if err != nil {
		return 0, err
	}
	db, err := store.Open(ctx, store.Options{DataDir: dir, Key: key})
	if err != nil {
		return 0, err
	}
	defer db.Close()
	if err := db.AuditLog().Append(ctx, audit.Event{Action: audit.View, Actor: "Practitioner/1", Outcome: "ok"}); err != nil {
		return 0, err
	}
	report, err := db.AuditLog().Verify(ctx, nil)
	return report.Entries, err
}

func ExampleLog_Append() {
	dir, err := os.MkdirTemp("", "audit")
	if err != nil {
		fmt.Println(err)
		return
	}
	defer os.RemoveAll(dir)
	fmt.Println(appendAndVerify(context.Background(), dir))
	// Output:
	// 1 <nil>
}
