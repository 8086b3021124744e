package xmltree

import "slices"

// AppendChild moves n to the end of parent's children.
func AppendChild(parent, n *Node) {
	if n.Parent != nil {
		Remove(n)
	}
	link(parent, n)
}

// link appends a node that is known to be detached.
func link(parent, n *Node) {
	n.Parent = parent
	if last := parent.LastChild; last != nil {
		last.NextSibling, n.PrevSibling = n, last
	} else {
		parent.FirstChild = n
	}
	parent.LastChild = n
}

// InsertBefore moves n to just before ref. It does nothing if ref has no parent.
func InsertBefore(ref, n *Node) {
	if ref == n || ref.Parent == nil {
		return
	}
	Remove(n)
	n.Parent, n.PrevSibling, n.NextSibling = ref.Parent, ref.PrevSibling, ref
	if ref.PrevSibling != nil {
		ref.PrevSibling.NextSibling = n
	} else {
		ref.Parent.FirstChild = n
	}
	ref.PrevSibling = n
}

// InsertAfter moves n to just after ref. It does nothing if ref has no parent.
func InsertAfter(ref, n *Node) {
	switch {
	case ref == n || ref.Parent == nil:
	case ref.NextSibling == nil:
		AppendChild(ref.Parent, n)
	default:
		InsertBefore(ref.NextSibling, n)
	}
}

// Remove detaches n from its parent, if it has one. Names keep their namespaces; to keep the
// declarations that values such as xsi:type rely on as well, use Detach.
func Remove(n *Node) {
	if n.Parent == nil {
		return
	}
	if n.PrevSibling != nil {
		n.PrevSibling.NextSibling = n.NextSibling
	} else {
		n.Parent.FirstChild = n.NextSibling
	}
	if n.NextSibling != nil {
		n.NextSibling.PrevSibling = n.PrevSibling
	} else {
		n.Parent.LastChild = n.PrevSibling
	}
	n.Parent, n.PrevSibling, n.NextSibling = nil, nil, nil
}

// Detach removes n from its parent and gives it the inherited namespace declarations that it uses.
func Detach(n *Node) *Node {
	n.Attr = append(n.Attr, inheritedInUse(n)...)
	Remove(n)
	return n
}

// Replace moves n to the place of old, which it detaches. It does nothing if old has no parent.
func Replace(old, n *Node) {
	if old != n {
		InsertBefore(old, n)
		Remove(old)
	}
}

// RemoveChildren detaches all the children of n.
func RemoveChildren(n *Node) {
	for n.FirstChild != nil {
		Remove(n.FirstChild)
	}
}

// Clone returns a detached deep copy of n that belongs to no Arena. The copy declares the inherited
// namespaces that it uses, whether in names or in values such as xsi:type="p:T".
func Clone(n *Node) *Node {
	var arena Arena
	for c := n; c != nil; c = Next(c, n) {
		arena.nodes.expect++
		arena.attrs.expect += len(c.Attr)
	}
	clone := arena.Copy(n)
	if inherited := inheritedInUse(n); inherited != nil {
		clone.Attr = slices.Concat(inherited, clone.Attr)
	}
	return clone
}
