package option

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"
)

func TestNamesSurviveWrappingAndUsersTextIsNotMarked(t *testing.T) {
	inner := Errorf("%w: %s is not {a b} or {}; set {Site}%s", io.EOF, "{Time}", Text(" or {Options.ID}"))
	err := errors.Join(fmt.Errorf("panel: %w", inner), Errorf("see {Site} and {Where}"))
	if want := "panel: EOF: {Time} is not {a b} or {}; set Site or Options.ID\nsee Site and Where"; err.Error() != want {
		t.Errorf("the message is %q", err)
	}
	if names := Names(err); !slices.Equal(names, []string{"Options.ID", "Site", "Where"}) || !errors.Is(err, io.EOF) {
		t.Errorf("the names are %v, or the cause is lost", names)
	}
}
