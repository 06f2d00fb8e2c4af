package panel_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func TestSmallPackedFilesStayWithinMemory(t *testing.T) {
	testkit.LimitMemory(t, 16)
	many := func(part string) string { return strings.Repeat(part, 300_000) }
	for _, content := range []string{
		"date,A\n" + many("1,1\n"),
		"year" + many(",a") + "\n2001,1\n",
		"date,A\n" + many("                "),
		"[" + many(`{"a":1},`) + "{}]",
		many(`{"a":1}` + "\n"),
	} {
		var packed bytes.Buffer
		w := testkit.Must(gzip.NewWriterLevel(&packed, gzip.BestSpeed))
		testkit.Must(io.WriteString(w, content))
		testkit.Must(0, w.Close())
		testkit.Fails(t, testkit.Err(panel.Read(&packed, nil)), spacetime.ErrTooLarge, "16 MiB of memory")
	}
}
