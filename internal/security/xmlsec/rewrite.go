package xmlsec

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// editFunc may change an element's attributes. If it returns content that is not nil, that replaces all
// that the element holds.
type editFunc func(*xmltree.Element) (content []byte, err error)

// rewrite returns a copy of body in which each element has been edited. Bytes that no edit changes stay
// as they were.
func rewrite(body []byte, edit editFunc) ([]byte, error) {
	root, err := parse(body)
	if err != nil {
		return nil, err
	}
	r := rewriter{body: body, out: make([]byte, 0, 2*len(body))}
	if err := r.visit(root, edit); err != nil {
		return nil, err
	}
	r.copyUpTo(len(body))
	return r.out, nil
}

type rewriter struct {
	body, out []byte
	next      int // the offset in body of the first byte that is neither copied nor replaced
}

func (r *rewriter) visit(e *xmltree.Element, edit editFunc) error {
	before := slices.Clone(e.Attr)
	content, err := edit(e)
	if err != nil {
		return err
	}
	if !slices.Equal(before, e.Attr) {
		r.replaceStartTag(e)
	}
	if content != nil {
		r.replaceContent(e, content)
		return nil
	}
	for _, child := range e.Children {
		if err := r.visit(child, edit); err != nil {
			return err
		}
	}
	return nil
}

func (r *rewriter) copyUpTo(offset int) {
	r.out = append(r.out, r.body[r.next:offset]...)
	r.next = offset
}

// replaceStartTag writes the tag anew up to its closing bracket, which is left to be copied.
func (r *rewriter) replaceStartTag(e *xmltree.Element) {
	bracket := ">"
	if e.End == e.ContentStart {
		bracket = "/>"
	}
	r.copyUpTo(e.Start)
	r.out = appendStartTag(r.out, e.Name, e.Attr)
	r.next = e.ContentStart - len(bracket)
}

func (r *rewriter) replaceContent(e *xmltree.Element, content []byte) {
	r.copyUpTo(e.ContentStart)
	r.out = append(r.out, content...)
	r.next = e.ContentEnd
}
