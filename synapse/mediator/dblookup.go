package mediator

import (
	"github.com/esb/esb/internal/database"
	"github.com/esb/esb/internal/expr"
)

// DBStatement is SQL whose parameters are bound as values, so no message can change what it does.
type DBStatement struct {
	SQL        *database.Statement
	Parameters []expr.Value
	Results    []DBResult
}

// DBResult copies a column, by name or by number from 1, to a property.
type DBResult struct{ Property, Column string }

// DBLookup runs queries in turn, and sets properties from the first row of each.
// It joins an open transaction, and so sees what that has written.
type DBLookup struct{ Statements []DBStatement }

// Mediate leaves a property as it was if there is no row, or its column is NULL.
func (d *DBLookup) Mediate(f *Flow) error {
	m := f.Message
	for _, s := range d.Statements {
		arguments, err := texts(m, s.Parameters)
		if err != nil {
			return err
		}
		row, err := s.SQL.First(m.Context(), f.transactions.open(), arguments)
		if err != nil {
			return err
		}
		if row == nil {
			continue
		}
		for _, result := range s.Results {
			value, err := row.Value(result.Column)
			if err != nil {
				return err
			}
			if value != nil {
				m.Set(result.Property, expr.Stringify(value))
			}
		}
	}
	return nil
}
