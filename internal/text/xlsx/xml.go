package xlsx

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text"
)

// Package xml holds a whole tag or run of text in memory. Excel allows 32,767 characters in a cell.
const (
	maxToken = 4 << 20
	maxDepth = 64
)

// A scanner walks the XML of one part. After an error it finds no more elements.
type scanner struct {
	decoder *xml.Decoder
	source  *io.LimitedReader
	open    []xml.Name // the elements that have not ended
	tag     xml.StartElement
	text    strings.Builder
	err     error
}

// scanPart calls visit at the root element of a part, and then checks the rest of its XML and its checksum.
func scanPart(part text.File, visit func(*scanner)) error {
	r, err := part.Open()
	if err == nil {
		s := newScanner(r)
		roots := 0
		for range s.children {
			if roots++; roots == 1 {
				visit(s)
			}
		}
		if err = s.err; err == nil && roots != 1 {
			err = errors.New("it is not one XML document")
		}
	}
	if err == nil || errors.Is(err, spacetime.ErrTooLarge) || errors.Is(err, spacetime.ErrFormat) {
		return err
	}
	return damaged("%.80q: %w", part.Name, err)
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: the workbook is damaged: %w", spacetime.ErrFormat, fmt.Errorf(format, args...))
}

func newScanner(r io.Reader) *scanner {
	s := &scanner{source: &io.LimitedReader{R: transform.NewReader(r, unicode.BOMOverride(transform.Nop))}}
	s.decoder = xml.NewDecoder(bufio.NewReader(s.source))
	s.decoder.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		if strings.HasPrefix(strings.ToLower(label), "utf") { // Its byte-order mark has had it decoded.
			return r, nil
		}
		page, err := htmlindex.Get(label)
		if err != nil || s.decoder.InputOffset() > maxDeclaration {
			return nil, errors.New("the encoding is unknown or out of place")
		}
		return page.NewDecoder().Reader(r), nil
	}
	return s
}

// maxDeclaration is where the XML declaration must have ended.
const maxDeclaration = 200

// children yields the local name of each child of the current element, and skips what the caller leaves unread.
func (s *scanner) children(yield func(name string) bool) {
	depth := len(s.open)
	for s.err == nil && len(s.open) >= depth {
		switch token := s.next().(type) {
		case nil:
			return
		case xml.StartElement:
			if s.tag = token; len(s.open) == depth+1 && !yield(token.Name.Local) {
				return
			}
		}
	}
}

// content returns the text within the current element.
func (s *scanner) content() string {
	s.text.Reset()
	for depth := len(s.open); s.err == nil && len(s.open) >= depth; {
		if data, ok := s.next().(xml.CharData); ok {
			s.text.Write(data)
		}
		if s.text.Len() > maxToken {
			s.fail(errLongToken)
		}
	}
	return s.text.String()
}

var errLongToken = fmt.Errorf("%w: the workbook has a tag or a text of more than %d bytes",
	spacetime.ErrTooLarge, maxToken)

// next returns the next token, or nil at the end or after an error.
func (s *scanner) next() xml.Token {
	s.source.N = maxToken
	token, err := s.decoder.RawToken()
	switch {
	case s.source.N == 0:
		s.fail(errLongToken)
	case errors.Is(err, io.EOF) && len(s.open) > 0:
		s.fail(fmt.Errorf("it ends within <%.40s>", s.open[len(s.open)-1].Local))
	case !errors.Is(err, io.EOF):
		s.fail(err)
	}
	switch token := token.(type) {
	case xml.StartElement:
		if s.open = append(s.open, token.Name); len(s.open) > maxDepth {
			s.fail(fmt.Errorf("%w: the workbook's XML is nested more than %d deep", spacetime.ErrTooLarge, maxDepth))
		}
	case xml.EndElement:
		if last := len(s.open) - 1; last >= 0 && s.open[last] == token.Name {
			s.open = s.open[:last]
		} else {
			s.fail(fmt.Errorf("</%.40s> closes no element", token.Name.Local))
		}
	}
	if s.err != nil {
		return nil
	}
	return token
}

// fail records the first error. It ignores nil.
func (s *scanner) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// attribute returns an attribute of the element that last started, or "".
func (s *scanner) attribute(name string) string {
	for _, a := range s.tag.Attr {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

func (s *scanner) isSet(name string) bool {
	return s.attribute(name) == "1" || s.attribute(name) == "true"
}
