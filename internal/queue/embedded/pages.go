package embedded

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
)

// bbolt's layout of a page: a header with its id, kind, count of elements and count of further
// pages, then the elements. Each says where its key is, and has a child's id or a value's length.
const (
	pageHeader  = 16
	elementSize = 16
	branchPage  = 1
	leafPage    = 2
	isBucket    = 1
)

// pageWalk checks that a file's pages form a tree. bbolt trusts them: a wrong one sends it round in
// circles, or makes a goroutine of its own panic, which ends the process without naming the file.
type pageWalk struct {
	file    io.ReaderAt
	size    uint64 // of a page
	seen    []bool
	buffers [][]byte // by depth
}

// walk checks the tree below a page, whose keys must be from low to before high. A nil high is no bound.
// It panics on an element that points outside its page, so it runs under guard.
func (w *pageWalk) walk(id uint64, low, high []byte, depth int) error {
	page, err := w.read(id, depth)
	if err != nil {
		return err
	}
	number := binary.NativeEndian
	kind, count := number.Uint16(page[8:]), int(number.Uint16(page[10:]))
	if number.Uint64(page) != id || kind != leafPage && (kind != branchPage || count == 0) {
		return badPage(id)
	}
	// From the last to the first, so that each key is the bound of the one before.
	for i := count - 1; i >= 0; i-- {
		element := page[pageHeader+i*elementSize:]
		place := element
		if kind == leafPage {
			place = element[4:]
		}
		key := element[number.Uint32(place):][:number.Uint32(place[4:])]
		if bytes.Compare(key, low) < 0 || high != nil && bytes.Compare(key, high) >= 0 {
			return badPage(id)
		}
		if kind == branchPage {
			err = w.walk(number.Uint64(element[8:]), key, high, depth+1)
		} else if value := key[len(key):][:number.Uint32(element[12:])]; number.Uint32(element)&isBucket != 0 {
			if root := number.Uint64(value); root != 0 { // else the bucket is within the value
				err = w.walk(root, nil, nil, depth+1)
			}
		}
		if high = key; err != nil {
			return err
		}
	}
	return nil
}

// read returns a page with those that continue it, none of which may have been read before.
func (w *pageWalk) read(id uint64, depth int) ([]byte, error) {
	if depth == len(w.buffers) {
		w.buffers = append(w.buffers, make([]byte, w.size))
	}
	const metaPages = 2
	page, total := w.buffers[depth], uint64(len(w.seen))
	if id < metaPages || id >= total {
		return nil, badPage(id)
	}
	if _, err := w.file.ReadAt(page, int64(id*w.size)); err != nil {
		return nil, err
	}
	end := id + 1 + uint64(binary.NativeEndian.Uint32(page[12:]))
	for n := id; n < end; n++ {
		if n >= total || w.seen[n] {
			return nil, badPage(id)
		}
		w.seen[n] = true
	}
	if end == id+1 {
		return page, nil
	}
	page = make([]byte, (end-id)*w.size)
	_, err := w.file.ReadAt(page, int64(id*w.size))
	return page, err
}

func badPage(id uint64) error { return fmt.Errorf("%w: page %d is wrong", errDamaged, id) }
