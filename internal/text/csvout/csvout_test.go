package csvout_test

import (
	"testing"

	"github.com/spacetime-go/spacetime/internal/text/csvout"
)

func TestText(t *testing.T) {
	for s, want := range map[string]string{
		"": "", "North End": "North End", "-3": "-3", "'s-Hertogenbosch": "'s-Hertogenbosch",
		"=1+1": "'=1+1", "+A1": "'+A1", "-2+3": "'-2+3", "@SUM(A1)": "'@SUM(A1)",
		" =1": "' =1", "\tx": "'\tx", "＝1": "'＝1", "'=1": "''=1",
	} {
		if got := csvout.Text(s); got != want {
			t.Errorf("Text(%q) = %q, want %q", s, got, want)
		}
		if got := csvout.Original(want); got != s {
			t.Errorf("Original(%q) = %q, want %q", want, got, s)
		}
	}
}
