package delivery

import (
	"cmp"
	"context"
	"time"

	"github.com/esb/esb/internal/queue"
	"github.com/esb/esb/synapse/message"
)

// deadLetterPage is how many dead letters one commit replays or purges.
const deadLetterPage = 100

// DeadLetters are the messages that one store or channel gave up on.
type DeadLetters struct{ queue queue.Queue }

// DeadLetter is one of them.
type DeadLetter struct {
	// Number names it among the dead letters of its store or channel. Numbers are in the order of acceptance.
	Number uint64
	// ID is what every attempt carried.
	ID string
	// Group is the webhook's event, or the kind of a partner's message.
	Group, Conversation string
	Accepted, Died      time.Time
	Attempts            int
	Reason              string

	// Headers and Body are set by Read.
	Headers message.Headers
	Body    []byte
}

// DeadLetters returns the store's.
func (s *Store) DeadLetters() DeadLetters { return DeadLetters{s.queue} }

// ChannelDeadLetters returns the channel's.
func ChannelDeadLetters(c Channel) DeadLetters { return DeadLetters{c.base().queue} }

func letterOf(item queue.Item) DeadLetter {
	letter := DeadLetter{
		Number: item.Seq, ID: item.ID, Group: item.Group,
		Accepted: item.Accepted, Died: item.Died, Attempts: item.Attempts, Reason: item.Reason,
	}
	if item.Group != "" {
		letter.Conversation = cmp.Or(item.Tag, item.Lane)
	}
	return letter
}

// List returns up to limit dead letters with numbers above after, and how many there are in all.
func (d DeadLetters) List(ctx context.Context, after uint64, limit int) (letters []DeadLetter, total int, err error) {
	items, err := d.queue.List(ctx, queue.Page{Dead: true, After: after, Limit: limit})
	if err != nil {
		return nil, 0, err
	}
	for _, item := range items {
		letters = append(letters, letterOf(item))
	}
	survey, err := d.queue.Survey(ctx)
	return letters, survey.Dead, err
}

// Read returns a dead letter with its message. The body of one that could not be read is all that was stored.
func (d DeadLetters) Read(ctx context.Context, number uint64) (letter DeadLetter, found bool, err error) {
	items, err := d.queue.List(ctx, queue.Page{Dead: true, After: number - 1, Limit: 1, Bodies: true})
	if err != nil || len(items) == 0 || items[0].Seq != number {
		return letter, false, err
	}
	letter = letterOf(items[0])
	letter.Body = items[0].Body
	m := message.New(ctx, nil)
	defer m.Exchange().Close()
	if decode(items[0].Body, m) == nil {
		letter.Headers = m.Headers
		letter.Body, _ = m.Content().InMemory()
	}
	return letter, true, nil
}

// Replay queues the numbered dead letters again, with the same ids and no attempts, behind what is queued.
// With no numbers it takes all. It says how many it found.
func (d DeadLetters) Replay(ctx context.Context, numbers ...uint64) (int, error) {
	return d.each(ctx, numbers, func(ctx context.Context, page ...uint64) (int, error) {
		return d.queue.Replay(ctx, time.Now(), page...)
	})
}

// Purge deletes the numbered dead letters, or with no numbers all. It says how many it found.
func (d DeadLetters) Purge(ctx context.Context, numbers ...uint64) (int, error) {
	return d.each(ctx, numbers, d.queue.Purge)
}

func (d DeadLetters) each(ctx context.Context, numbers []uint64, do func(context.Context, ...uint64) (int, error)) (done int, err error) {
	if len(numbers) > 0 {
		return do(ctx, numbers...)
	}
	// A replayed message may die again before this is over, so it stops at the number there were.
	survey, err := d.queue.Survey(ctx)
	for err == nil && done < survey.Dead {
		var items []queue.Item
		if items, err = d.queue.List(ctx, queue.Page{Dead: true, Limit: min(deadLetterPage, survey.Dead-done)}); len(items) == 0 {
			break
		}
		var n int
		n, err = do(ctx, queue.Seqs(items)...)
		done += n
	}
	return done, err
}
