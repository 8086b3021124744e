package mediator

// Drop ends the flow and writes nothing.
func Drop(f *Flow) error {
	f.Stop()
	f.dropped = !f.failed
	return nil
}
