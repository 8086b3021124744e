package endpoint

import "time"

// warmth is the share of its turns, above 0 and up to 1, that a leaf with a slow start takes.
func (l *Leaf) warmth() float64 {
	const least = 0.05
	s := l.record.cell.load()
	if s.cameBack.IsZero() || s.state != Active {
		return 1
	}
	return min(max(float64(time.Since(s.cameBack))/float64(l.SlowStart), least), 1)
}

// passesTurn reports whether the leaf is too cold for this turn. Each turn earns it its share of a message,
// which spreads the turns that it does take more evenly than dice would.
func (l *Leaf) passesTurn() bool {
	const whole = 1 << 16
	share := uint64(l.warmth() * whole)
	if share == whole || l.record.earned.Add(share)%whole < share {
		return false
	}
	l.record.counters.passedTurns.Add(1)
	return true
}
