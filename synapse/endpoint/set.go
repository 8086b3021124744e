package endpoint

import (
	"iter"
	"strings"

	"github.com/esb/esb/internal/resilience"
)

// Set is all the endpoints of one config. The zero value is empty and ready to be filled.
type Set struct {
	// FailSafes are the config's policies. The first that covers a host holds for it.
	FailSafes []*resilience.FailSafe
	// CanonicalKey, if set, gives the one spelling of a key that has several, as registry keys do.
	CanonicalKey func(key string) string

	nodes  []Node
	byKey  map[string]Node
	byName map[string]Node

	runtime *Runtime
	guards  map[hostKey]*guard // of the hosts that the config names; nil for one that no fail-safe covers
}

// Add puts a node in the set. Its children are added by themselves.
func (s *Set) Add(n Node) {
	n.Settings().set = s
	s.nodes = append(s.nodes, n)
}

// Define makes a node reachable by key. It reports false if the key is taken.
func (s *Set) Define(key string, n Node) bool {
	if s.find(key) != nil {
		return false
	}
	if s.byKey == nil {
		s.byKey = map[string]Node{}
	}
	s.byKey[s.canonical(key)] = n
	return true
}

// Lookup returns the endpoint that has a key, or nil.
func (s *Set) Lookup(key string) Endpoint {
	if n := s.find(key); n != nil {
		return n
	}
	return nil
}

func (s *Set) find(key string) Node { return s.byKey[s.canonical(key)] }

func (s *Set) canonical(key string) string {
	if s.CanonicalKey != nil {
		return s.CanonicalKey(key)
	}
	return strings.TrimSpace(key)
}

// Link ends the building, and resolves literal keys. It returns the references that close a cycle,
// which it leaves unresolved.
func (s *Set) Link() (cycles []*Reference) {
	s.byName = map[string]Node{}
	var references []*Reference
	var targets []Node
	for _, n := range s.nodes {
		if name := n.Settings().Name; name != "" {
			s.byName[name] = n
		}
		if r, ok := n.(*Reference); ok {
			if key, literal := r.Key.Literal(); literal && r.Target == nil {
				r.Target = s.find(key)
			}
			references, targets = append(references, r), append(targets, r.Target)
			r.Target = nil
		}
	}
	// References are joined up one at a time, so that the graph never has a cycle.
	for i, r := range references {
		if targets[i] != nil && reaches(targets[i], r) {
			cycles = append(cycles, r)
		} else {
			r.Target = targets[i]
		}
	}
	for _, n := range s.nodes {
		if leaf, ok := n.(*Leaf); ok {
			leaf.link()
		}
	}
	for _, n := range s.nodes {
		if b, ok := n.(*LoadBalance); ok {
			b.link()
		}
	}
	return cycles
}

func reaches(from, to Node) bool {
	for n := range walk(from) {
		if n == to {
			return true
		}
	}
	return false
}

// walk yields n and everything below it, each once.
func walk(n Node) iter.Seq[Node] {
	return func(yield func(Node) bool) {
		seen := map[Node]bool{n: true}
		for queue := []Node{n}; len(queue) > 0 && yield(queue[0]); queue = queue[1:] {
			for _, child := range queue[0].children() {
				if !seen[child] {
					seen[child], queue = true, append(queue, child)
				}
			}
		}
	}
}
