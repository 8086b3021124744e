package testserver

import (
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

// The superuser of a Postgres.
const (
	PostgresUser     = "esb"
	PostgresPassword = "throwaway-secret"
)

// Postgres is a PostgreSQL server that ends with its test. Starting one takes
// about a second, so tests share it as subtests, each with its own NewDatabase.
type Postgres struct {
	// Address is host:port.
	Address string

	t         testing.TB
	account   *Account
	bin       string
	port      int
	databases atomic.Int64
}

// StartPostgres starts a server, which is ready when it returns.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	bin := filepath.Dir(Program(t, "pg_ctl", "/usr/lib/postgresql/*/bin/pg_ctl"))
	p := &Postgres{t: t, bin: bin, account: NewAccount(t, "postgres"), port: FreePort(t)}
	p.Address = fmt.Sprint("127.0.0.1:", p.port)
	require.NoError(t, os.WriteFile(filepath.Join(p.account.Dir, "password"), []byte(PostgresPassword), 0o644)) //nolint:gosec // the account must read it
	p.run("initdb", "-D", "data", "-U", PostgresUser, "--pwfile=password", "--auth=password", "--no-sync", "--encoding=UTF8", "--locale=C")
	t.Cleanup(func() {
		_ = p.account.Command(filepath.Join(bin, "pg_ctl"), "-D", "data", "-m", "immediate", "stop").Run()
	})
	p.Start()
	return p
}

// Start starts the server again after Crash.
func (p *Postgres) Start() {
	p.t.Helper()
	options := fmt.Sprintf("-p %d -c listen_addresses=127.0.0.1 -c unix_socket_directories=", p.port)
	p.run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "-w", "start")
}

// Crash stops the server without a checkpoint, so that it must recover at its next start.
func (p *Postgres) Crash() {
	p.t.Helper()
	p.run("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")
}

// NewDatabase creates an empty database and returns its name.
func (p *Postgres) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprint("test", p.databases.Add(1))
	p.Exec(t, "postgres", "CREATE DATABASE "+name)
	return name
}

// URL is the postgres:// URL of a database, with the password.
func (p *Postgres) URL(database string) string {
	return fmt.Sprintf("postgres://%s:%s@%s/%s?sslmode=disable", PostgresUser, PostgresPassword, p.Address, database)
}

// Exec runs SQL statements in a database.
func (p *Postgres) Exec(t testing.TB, database, sql string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), p.URL(database))
	require.NoError(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), sql)
	require.NoError(t, err)
}

func (p *Postgres) run(program string, args ...string) {
	p.t.Helper()
	if out, err := p.account.Command(filepath.Join(p.bin, program), args...).CombinedOutput(); err != nil {
		log, _ := os.ReadFile(filepath.Join(p.account.Dir, "log"))
		p.t.Fatalf("%s: %v\n%s%s", program, err, out, log)
	}
}
