package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/store/redisstore"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

func (e *exam) database(ctx context.Context) {
	db, err := e.Storage.Find()
	if errors.Is(err, gateway.ErrNoDatabase) {
		e.warn("database", err.Error(), "The first start creates it. If the server has run, set data_dir, or run this as the server's user.")
		return
	}
	var have, want int64
	if err == nil {
		defer db.Close()
		if have, want, err = db.Versions(ctx); err == nil {
			err = db.CheckIntegrity(ctx)
		}
	}
	switch {
	case err != nil && e.Storage.Database != "":
		e.fail("database", err, "Check that Postgres runs, and the host, name and credentials in the database option.")
	case err != nil:
		e.fail("database", err, "Run this as the user that owns data_dir. If the file is damaged, restore a backup.")
	default:
		e.pass("database", cmp.Or(e.Storage.DatabaseFile(), "Postgres answers"))
		if e.schema(have, want) {
			e.masterKey(ctx, db)
			e.contents(ctx, db)
		}
	}
}

// schema reports whether the tables can be read.
func (e *exam) schema(have, want int64) bool {
	versions := fmt.Sprintf("the database has version %d, and this binary %d", have, want)
	switch {
	case have == 0:
		e.warn("schema", "the database is empty", "The first start sets it up.")
	case have > want:
		e.fail("schema", errors.New(versions), "Upgrade the binary, or restore a backup from before the upgrade.")
	case have < want:
		e.warn("schema", versions, "Take a backup: the next start migrates it.")
	default:
		e.pass("schema", fmt.Sprintf("version %d", have))
	}
	return have > 0 && have <= want
}

func (e *exam) masterKey(ctx context.Context, db *sqlstore.Existing) {
	if err := e.Storage.CheckMasterKey(ctx, db); err != nil {
		e.fail("master key", err, "Use the key that was kept with this database, or the one that `keys rotate --master` last wrote.")
		return
	}
	file := e.Storage.MasterKeyFile()
	if info, err := os.Stat(file); err == nil && info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows" {
		e.warn("master key", "its file is not private", "Run: chmod 600 "+file)
		return
	}
	e.pass("master key", "opens the database")
}

func (e *exam) contents(ctx context.Context, db *sqlstore.Existing) {
	const fix = "Run this again; if it still fails, see the database's log."
	switch n, err := db.ActiveSuperadmins(ctx); {
	case err != nil:
		e.fail("superadmin", err, fix)
	case n == 0:
		e.warn("superadmin", "there is none", "Open the set-up link in the server's log, or run: caddy tenantgate user add EMAIL --account system")
	default:
		e.pass("superadmin", fmt.Sprintf("%d active", n))
	}
	if n, err := db.RetriedMail(ctx); err != nil {
		e.fail("outbox", err, fix)
	} else if n > 0 {
		e.warn("outbox", fmt.Sprintf("messages that are being retried: %d", n), "The server's log has the mail server's answers.")
	}
}

func (e *exam) redis(ctx context.Context) {
	if e.Storage.Redis == "" {
		return
	}
	redis, err := redisstore.Open(ctx, e.Storage.Redis, nil)
	if err == nil {
		err = redis.Close()
	}
	if err != nil {
		e.fail("redis", err, "Check that Redis runs, and the address and credentials in the redis option.")
		return
	}
	e.pass("redis", "accepts writes")
}
