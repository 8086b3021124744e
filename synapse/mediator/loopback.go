package mediator

// Loopback turns a request into a response and runs the out sequence on it. On a response it only stops.
func Loopback(f *Flow) error {
	if f.Message.Response {
		f.Stop()
		return nil
	}
	f.Message.To = ""
	return f.enterResponseFlow(nil)
}
