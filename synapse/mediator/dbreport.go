package mediator

// DBReport runs statements in turn. Each commits by itself.
type DBReport struct{ Statements []DBStatement }

// Mediate leaves the last statement's count of rows in a property, under WSO2's spelling.
func (d *DBReport) Mediate(f *Flow) error {
	m := f.Message
	for _, s := range d.Statements {
		arguments, err := texts(m, s.Parameters)
		if err != nil {
			return err
		}
		rows, err := s.SQL.Exec(m.Context(), arguments)
		if err != nil {
			return err
		}
		m.Set("DBREPORT_MODIFIED_RAW_COUNT", rows)
	}
	return nil
}
