package wording

import (
	"math"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

func TestSayLeavesQuotedTextAlone(t *testing.T) {
	for message, want := range map[string]string{
		`panel: ambiguous input: Site names "Time \" Site"; set Time or TimeColumns`: `--site names "Time \" Site"; set --time`,
		`"Values"`:                   `"Values"`,
		`set Layout to SitesInRows`:  `set --layout to sites-in-rows`,
		`one " alone; set KeepOrder`: `one " alone; set --keep-order`,
		``:                           ``,
	} {
		if got := Say(message, "Site", "Time", "TimeColumns", "Values", "Layout", "SitesInRows",
			"KeepOrder"); got != want {
			t.Errorf("%s became %s", message, got)
		}
	}
}

func TestNumber(t *testing.T) {
	for x, want := range map[float64]string{
		0: "0", 1234567: "1,234,567", 1234.56: "1,235", -0.012345: "-0.0123", 3.5: "3.50", 1e-20: "1e-20", math.Inf(1): "+Inf",
	} {
		if got := Number(x); got != want {
			t.Errorf("%v became %s", x, got)
		}
	}
	if got := Fixed(-0.04, 1); got != "0.0" {
		t.Errorf("-0.04 became %s", got)
	}
}

func TestOnlyTheOptionsThatAMessageCarriesBecomeFlags(t *testing.T) {
	for want, err := range map[string]error{
		`Time is "Site; z" at Sites; set --site`: option.Errorf(
			"panel: %w: %s is %q at Sites; set {Site} or {SiteColumns}", spacetime.ErrAmbiguous, "Time", "Site; z"),
		"the table has 2 times; try fewer terms; raise --paths": option.Errorf(
			"z has 2 times; see {Failures}; try fewer terms or raise {MaxIterations}; raise {Paths}"),
		`one " alone; set --map-id or --map-ids`: option.Errorf(`one " alone; set {Options.ID} or {Options.IDs}`),
	} {
		if got := Error(err).Error(); got != want {
			t.Errorf("%v became %s", err, got)
		}
		w := Warnings([]spacetime.Warning{report.Warningf(spacetime.Skipped, "%v", err)})[0]
		if w.Message != want || !strings.HasSuffix(want,
			strings.ReplaceAll(w.Options, " ", " or ")) || w.Options == "" {
			t.Errorf("%v became %#v", err, w)
		}
	}
}
