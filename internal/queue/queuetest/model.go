package queuetest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/queue"
)

// model is a queue as a plain list of its live items.
type model []queue.Item

func (m model) claimable() (heads []queue.Item) {
	blocked := map[string]bool{}
	for _, it := range m {
		inLane := it.Lane != "" && !it.Detached
		if !it.Leased && (!inLane || !blocked[it.Lane]) {
			heads = append(heads, it)
		}
		blocked[it.Lane] = blocked[it.Lane] || inLane
	}
	slices.SortStableFunc(heads, func(a, b queue.Item) int { return cmp.Compare(queue.Nanos(a.Due), queue.Nanos(b.Due)) })
	return heads
}

func (m model) index(id string) int {
	return slices.IndexFunc(m, func(it queue.Item) bool { return it.ID == id })
}

func agreesWithModel(f *fixture) {
	random := rand.New(rand.NewPCG(1, 2))
	var (
		m    model
		held []queue.Item
		dead int
	)
	for step := range 400 {
		switch choice := random.IntN(3); {
		case choice == 0:
			it := item(fmt.Sprint(step), []string{"", "a", "b", "c"}[random.IntN(4)], random.IntN(50))
			f.append(it)
			m = append(m, it)
		case choice == 1 || len(held) == 0:
			want := m.claimable()
			got := f.claim(2)
			require.Equal(f, ids(want[:min(2, len(want))]), ids(got), "step %d", step)
			for _, it := range got {
				m[m.index(it.ID)].Leased = true
			}
			held = append(held, got...)
		default:
			pick, verdict := random.IntN(len(held)), queue.Verdict(random.IntN(4))
			it := held[pick]
			held = slices.Delete(held, pick, pick+1)
			it.Due, it.Died = at(random.IntN(50)), at(99)
			f.settle(verdict, it)
			i := m.index(it.ID)
			m[i].Due, m[i].Leased, m[i].Detached = it.Due, false, it.Detached || verdict == queue.Detach
			if verdict == queue.Remove || verdict == queue.Bury {
				m = slices.Delete(m, i, i+1)
			}
			if verdict == queue.Bury {
				dead++
			}
		}
	}
	require.Equal(f, ids(m), ids(f.list(queue.Page{Limit: 999})))
	s := f.survey()
	require.Equal(f, []int{len(m), dead}, []int{s.Live, s.Dead})
}
