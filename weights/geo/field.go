package geo

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime/internal/text/report"
)

// An attribute holds a field's value at each site.
type attribute struct {
	name   string
	values []string
	err    error // why the values could not be decoded
}

// attributes returns the fields that hold text or numbers. A site takes the first value that its features have.
func (l *layer) attributes(groups [][]int) (fields []attribute) {
	for _, name := range l.firstFields() {
		c, err := l.column(name)
		if name == "" || len(c.ids) == 0 {
			continue
		}
		values := make([]string, len(groups))
		for i, features := range groups {
			for _, feature := range features {
				values[i] = cmp.Or(values[i], strings.Clone(c.ids[feature]))
			}
		}
		fields = append(fields, attribute{strings.Clone(name), values, err})
	}
	return fields
}

// Fields returns the names of the properties, fields or columns of the file that hold text or numbers,
// among its first 500. A file of weights has none.
func (m *Map) Fields() (names []string) {
	if m == nil {
		return nil
	}
	for _, field := range m.fields {
		names = append(names, field.name)
	}
	return names
}

// Field returns the value of one of [Map.Fields] at each site, such as its name or its region. The letter case
// of name matters only if two fields differ in nothing else. Values are spelled as ids are, with "" for a null.
// A site of several features has the first value among them.
func (m *Map) Field(name string) (values []string, err error) {
	defer report.Wrap("geo", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	k, err := findField("field", name, m.Fields())
	if err != nil {
		return nil, err
	}
	if err := m.fields[k].err; err != nil {
		return nil, err
	}
	return slices.Clone(m.fields[k].values), nil
}
