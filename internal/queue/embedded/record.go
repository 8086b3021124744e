package embedded

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/esb/esb/internal/queue"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// record is an item without its body, and its place in its lane.
type record struct {
	queue.Item
	head bool
	next uint64 // the item behind it; 0 if none
}

const (
	flagHead = 1 << iota
	flagDetached
)

func (r *record) inLane() bool { return r.Lane != "" && !r.Detached }

func (r *record) encode() []byte {
	var flags int64
	if r.head {
		flags |= flagHead
	}
	if r.Detached {
		flags |= flagDetached
	}
	b := make([]byte, 0, 128)
	for _, n := range [...]int64{flags, int64(r.next), int64(r.Attempts), queue.Nanos(r.Accepted), queue.Nanos(r.Due), queue.Nanos(r.Died)} {
		b = binary.AppendVarint(b, n)
	}
	for _, s := range [...]string{r.ID, r.Lane, r.Tag, r.Group, r.Stage, r.Reason, string(r.Note)} {
		b = append(binary.AppendVarint(b, int64(len(s))), s...)
	}
	return b
}

func decodeRecord(key, value []byte) (*record, error) {
	r := &record{}
	return r, r.decode(key, value)
}

func (r *record) decode(key, value []byte) error {
	data, err := unseal(key, value)
	if err != nil {
		return err
	}
	f := fields{rest: data}
	*r = record{}
	r.Seq = binary.BigEndian.Uint64(key)
	flags := f.number()
	r.head, r.Detached = flags&flagHead != 0, flags&flagDetached != 0
	r.next, r.Attempts = uint64(f.number()), int(f.number())
	r.Accepted, r.Due, r.Died = queue.Time(f.number()), queue.Time(f.number()), queue.Time(f.number())
	r.ID, r.Lane, r.Tag, r.Group, r.Stage, r.Reason = f.text(), f.text(), f.text(), f.text(), f.text(), f.text()
	if note := f.text(); note != "" {
		r.Note = []byte(note)
	}
	if f.short {
		return fmt.Errorf("%w: record %d is cut short", errDamaged, r.Seq)
	}
	return nil
}

// fields reads what encode wrote.
type fields struct {
	rest  []byte
	short bool
}

func (f *fields) number() int64 {
	n, size := binary.Varint(f.rest)
	if size <= 0 {
		f.short = true
		return 0
	}
	f.rest = f.rest[size:]
	return n
}

func (f *fields) text() string {
	n := f.number()
	if n < 0 || n > int64(len(f.rest)) {
		f.short = true
		return ""
	}
	s := string(f.rest[:n])
	f.rest = f.rest[n:]
	return s
}

// seal appends a checksum of key and data to data: bbolt has none for its values.
func seal(key, data []byte) []byte {
	return binary.BigEndian.AppendUint32(data, checksum(key, data))
}

func unseal(key, value []byte) ([]byte, error) {
	end := len(value) - crc32.Size
	if len(key) != 8 || end < 0 || binary.BigEndian.Uint32(value[end:]) != checksum(key, value[:end]) {
		return nil, fmt.Errorf("%w: record %.8x is missing or has a wrong checksum", errDamaged, key)
	}
	return value[:end], nil
}

func checksum(key, data []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, data)
}

func seqKey(seq uint64) []byte { return binary.BigEndian.AppendUint64(nil, seq) }

func tagPrefix(tag string) []byte { return append([]byte(tag), 0) }

func tagKey(r *record) []byte { return binary.BigEndian.AppendUint64(tagPrefix(r.Tag), r.Seq) }

// A key of the heads table is group, 0, stage, 0, due, seq.
const headSuffix = 16

func shelfPrefix(s queue.Shelf) []byte {
	b := make([]byte, 0, len(s.Group)+len(s.Stage)+2+headSuffix)
	return append(append(append(append(b, s.Group...), 0), s.Stage...), 0)
}

func headKey(s queue.Shelf, due int64, seq uint64) []byte {
	// With its sign bit flipped, a signed number sorts as its bytes do.
	b := binary.BigEndian.AppendUint64(shelfPrefix(s), uint64(due)^1<<63)
	return binary.BigEndian.AppendUint64(b, seq)
}

func (r *record) headKey() []byte { return headKey(r.Shelf, queue.Nanos(r.Due), r.Seq) }

func shelfOf(headKey []byte) queue.Shelf {
	group, stage, _ := bytes.Cut(headKey[:len(headKey)-headSuffix-1], []byte{0})
	return queue.Shelf{Group: string(group), Stage: string(stage)}
}

func placeOf(headKey []byte) (due time.Time, seq uint64) {
	suffix := headKey[len(headKey)-headSuffix:]
	return queue.Time(int64(binary.BigEndian.Uint64(suffix) ^ 1<<63)), binary.BigEndian.Uint64(suffix[8:])
}
