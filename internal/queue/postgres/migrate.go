package postgres

import (
	"context"
	"embed"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// Migrations run in the order of their names. One that has been released is never changed.
//
//go:embed migrations/*.sql
var migrations embed.FS

var errLaterSchema = errors.New("the database was upgraded by a later version of this program")

// One engine migrates while the others wait. The number is "esb" in ASCII.
const beginMigration = `
	SET LOCAL idle_in_transaction_session_timeout = '10s';
	SELECT pg_advisory_xact_lock(6648674);
	DO $$ BEGIN
		IF to_regnamespace('esb') IS NULL THEN CREATE SCHEMA esb; END IF;
		IF to_regclass('esb.migrations') IS NULL THEN
			CREATE TABLE esb.migrations (version integer PRIMARY KEY, applied timestamptz NOT NULL DEFAULT now());
		END IF;
	END $$`

func migrate(ctx context.Context, tx pgx.Tx) error {
	files, err := migrations.ReadDir("migrations")
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, beginMigration); err != nil {
		return err
	}
	var version int
	if err := tx.QueryRow(ctx, "SELECT coalesce(max(version), 0) FROM esb.migrations").Scan(&version); err != nil {
		return err
	}
	if version > len(files) {
		return fmt.Errorf("%w: it has schema %d, and this one knows %d", errLaterSchema, version, len(files))
	}
	for ; version < len(files); version++ {
		sql, err := migrations.ReadFile("migrations/" + files[version].Name())
		if err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, string(sql)); err != nil {
			return fmt.Errorf("migration %s: %w", files[version].Name(), err)
		}
		if _, err := tx.Exec(ctx, "INSERT INTO esb.migrations (version) VALUES ($1)", version+1); err != nil {
			return err
		}
	}
	return nil
}
