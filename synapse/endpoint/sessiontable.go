package endpoint

import (
	"cmp"
	"crypto/sha256"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// maxSessions bounds the table. Past it, the session used longest ago is forgotten.
const maxSessions = 100_000

// sessionTable binds the sessions of all groups to leaves. It knows a leaf by name and by host, so that
// a session outlives a reload, and holds across all the groups that balance over the same hosts.
type sessionTable struct {
	mu       sync.Mutex
	bindings *simplelru.LRU[sessionKey, binding]
	starting map[sessionKey]chan struct{} // closed when the session's first message is through
}

// sessionKey is a digest, so that a client cannot choose how much memory its session takes.
type sessionKey [sha256.Size]byte

// keyOf sets apart groups over different hosts when the client makes up the id, since it may use one for all.
func keyOf(b *LoadBalance, id string) sessionKey {
	if b.Session.Affinity == byClientID {
		id = b.hosts + id
	}
	return sha256.Sum256([]byte(id))
}

type binding struct {
	leaf, host string
	until      time.Time
}

func newSessionTable() *sessionTable {
	bindings, _ := simplelru.NewLRU[sessionKey, binding](maxSessions, nil) // only a size below 1 fails
	return &sessionTable{bindings: bindings, starting: map[sessionKey]chan struct{}{}}
}

// find returns the first of the ids that is bound to a leaf that the group still has.
func (s *sessionTable) find(b *LoadBalance, ids []string) (id string, leaf Node) {
	for _, id := range ids {
		key := keyOf(b, id)
		s.mu.Lock()
		leaf := s.leaf(b, key)
		s.mu.Unlock()
		if leaf != nil {
			return id, leaf
		}
	}
	return "", nil
}

func (s *sessionTable) leaf(b *LoadBalance, key sessionKey) Node {
	bound, ok := s.bindings.Get(key)
	if !ok || !time.Now().Before(bound.until) {
		return nil
	}
	return b.findLeaf(bound)
}

func (s *sessionTable) bind(b *LoadBalance, ids []string, leaf Node, until time.Time) {
	to := binding{leaf.Settings().Name, hostOf(leaf), until}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, id := range ids {
		s.bindings.Add(keyOf(b, id), to)
	}
}

// awaitFirst keeps the messages that open a session together from going to different leaves: one goes,
// and the others wait for it. The caller calls done when its own message is through.
func (s *sessionTable) awaitFirst(b *LoadBalance, id string) (done func()) {
	key := keyOf(b, id)
	s.mu.Lock()
	first, underway := s.starting[key]
	if underway || s.leaf(b, key) != nil {
		s.mu.Unlock()
		if underway {
			<-first
		}
		return func() {}
	}
	first = make(chan struct{})
	s.starting[key] = first
	s.mu.Unlock()
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.starting, key)
		close(first)
	}
}

// linkSessions notes the leaves that a session can be bound to.
func (b *LoadBalance) linkSessions() {
	var hosts []string
	for n := range walk(b) {
		if len(n.children()) == 0 && n.Settings().Name != "" {
			b.leaves, hosts = append(b.leaves, n), append(hosts, cmp.Or(hostOf(n), n.Settings().Name))
		}
	}
	slices.Sort(hosts)
	b.hosts = strings.Join(hosts, " ")
}

func (b *LoadBalance) findLeaf(bound binding) Node {
	var sameHost Node
	for _, leaf := range b.leaves {
		switch host := hostOf(leaf); {
		case host != bound.host:
		case leaf.Settings().Name == bound.leaf:
			return leaf
		case host != "" && sameHost == nil:
			sameHost = leaf
		}
	}
	return sameHost
}

// hostOf is "" unless n always sends to one host.
func hostOf(n Node) string {
	if leaf, ok := n.(*Leaf); ok {
		return leaf.host
	}
	return ""
}
