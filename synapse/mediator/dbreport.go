package mediator

import "github.com/esb/esb/internal/database"

// DBReport runs statements in turn. Outside a transaction each commits by itself.
type DBReport struct {
	Statements []DBStatement
	// UseTransaction makes them join the flow's transaction, if one is open.
	UseTransaction bool
}

// Mediate leaves the last statement's count of rows in a property, under WSO2's spelling.
func (d *DBReport) Mediate(f *Flow) error {
	m := f.Message
	var tx *database.Transaction
	if d.UseTransaction {
		tx = f.transactions.open()
	}
	for _, s := range d.Statements {
		arguments, err := texts(m, s.Parameters)
		if err != nil {
			return err
		}
		rows, err := s.SQL.Exec(m.Context(), tx, arguments)
		if err != nil {
			return err
		}
		m.Set("DBREPORT_MODIFIED_RAW_COUNT", rows)
	}
	return nil
}
