// Package database runs JDBC-style statements on PostgreSQL and MySQL: it reads their JDBC URLs,
// keeps a pool, binds each ? as a value of a JDBC type, and gives results as JDBC would print them.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Limits are a pool's.
type Limits struct {
	MaxOpen, MaxIdle int
	// MaxWait is how long a statement waits for a connection, and Timeout how long it may then take.
	MaxWait, Timeout time.Duration
}

// Pool connects on first use. It is safe to share.
type Pool struct {
	source *Source
	limits Limits
	open   sync.Once
	db     *sql.DB // nil if it was closed unused
}

// NewPool returns a pool with no connections yet.
func NewPool(source *Source, limits Limits) *Pool { return &Pool{source: source, limits: limits} }

// Close ends the connections.
func (p *Pool) Close() error {
	if p.open.Do(func() {}); p.db == nil {
		return nil
	}
	return p.db.Close()
}

// SharesLogin reports whether two pools reach the same database as the same user.
func (p *Pool) SharesLogin(other *Pool) bool { return p.source.login == other.source.login }

// use lends work a connection. Going through one keeps database/sql from running a statement twice.
func (p *Pool) use(ctx context.Context, work func(context.Context, *sql.Conn) error) error {
	conn, err := p.connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return p.within(ctx, conn, work)
}

func (p *Pool) connect(ctx context.Context) (*sql.Conn, error) {
	p.open.Do(func() {
		p.db = sql.OpenDB(p.source.connector)
		p.db.SetMaxOpenConns(p.limits.MaxOpen)
		p.db.SetMaxIdleConns(p.limits.MaxIdle)
		p.db.SetConnMaxIdleTime(5 * time.Minute)
	})
	if p.db == nil {
		return nil, sql.ErrConnDone
	}
	waiting, stopWaiting := context.WithTimeout(ctx, p.limits.MaxWait)
	defer stopWaiting()
	conn, err := p.db.Conn(waiting)
	if err != nil {
		return nil, fmt.Errorf("getting a database connection: %w", err)
	}
	return conn, nil
}

func (p *Pool) within(ctx context.Context, conn *sql.Conn, work func(context.Context, *sql.Conn) error) error {
	ctx, cancel := context.WithTimeout(ctx, p.limits.Timeout)
	defer cancel()
	return work(ctx, conn)
}

// Statement is SQL with a type for each of its parameters.
type Statement struct {
	pool  *Pool
	text  string
	types []Type
}

// Prepare checks that the SQL has a ? for each type. It does not ask the database.
func (p *Pool) Prepare(text string, types []Type) (*Statement, error) {
	text, marks := translate(text, p.source.dialect)
	if marks != len(types) {
		return nil, fmt.Errorf("the SQL has %d ? marks, and the statement %d parameters", marks, len(types))
	}
	return &Statement{p, text, types}, nil
}

func (s *Statement) bind(texts []string) ([]any, error) {
	values := make([]any, len(texts))
	for i, text := range texts {
		value, err := s.types[i].read(text)
		if err != nil {
			return nil, fmt.Errorf("parameter %d is not a valid %s", i+1, s.types[i].name)
		}
		// PostgreSQL reads text as whatever type the place needs, as it would cast a JDBC value.
		if _, binary := value.([]byte); s.pool.source.dialect == postgres && value != nil && !binary {
			value = fmt.Sprint(value)
		}
		values[i] = value
	}
	return values, nil
}

func (s *Statement) run(ctx context.Context, tx *Transaction, arguments []string, work func(context.Context, *sql.Conn, []any) error) error {
	return tx.use(ctx, s.pool, func(ctx context.Context, conn *sql.Conn) error {
		values, err := s.bind(arguments) // in here, so that a bad value fails the transaction too
		if err != nil {
			return err
		}
		return work(ctx, conn, values)
	})
}

// Exec runs the statement and returns the number of rows that it matched. An empty argument is NULL.
// With a nil transaction it commits by itself.
func (s *Statement) Exec(ctx context.Context, tx *Transaction, arguments []string) (rows int64, err error) {
	err = s.run(ctx, tx, arguments, func(ctx context.Context, conn *sql.Conn, values []any) error {
		result, err := conn.ExecContext(ctx, s.text, values...)
		if err == nil {
			rows, err = result.RowsAffected()
		}
		return err
	})
	return rows, err
}

// Row is one row of a result.
type Row struct {
	columns []*sql.ColumnType
	values  []any
}

// First runs a query and returns its first row, or nil if it has none.
func (s *Statement) First(ctx context.Context, tx *Transaction, arguments []string) (row *Row, err error) {
	err = s.run(ctx, tx, arguments, func(ctx context.Context, conn *sql.Conn, values []any) error {
		rows, err := conn.QueryContext(ctx, s.text, values...)
		if err != nil {
			return err
		}
		if rows.Next() {
			row, err = scan(rows)
		}
		return errors.Join(err, rows.Close(), rows.Err())
	})
	return row, err
}

func scan(rows *sql.Rows) (*Row, error) {
	columns, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	row := &Row{columns, make([]any, len(columns))}
	targets := make([]any, len(columns))
	for i := range targets {
		targets[i] = &row.values[i]
	}
	return row, rows.Scan(targets...)
}

// Value returns a column by its name, in any case, or by its number from 1: nil for NULL, a float64, or a string.
func (r *Row) Value(column string) (any, error) {
	for i, c := range r.columns {
		if strings.EqualFold(c.Name(), column) || strconv.Itoa(i+1) == column {
			return printable(r.values[i], c.DatabaseTypeName()), nil
		}
	}
	return nil, fmt.Errorf("the result has no column %q", column)
}
