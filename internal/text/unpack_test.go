package text_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/internal/text"
)

func gzipped(content string) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	testkit.Must(io.WriteString(w, content))
	testkit.Must(0, w.Close())
	return out.Bytes()
}

// zipped returns an archive in which each file holds its own name, n times.
func zipped(n int, names ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range names {
		testkit.Must(io.WriteString(testkit.Must(w.Create(name)), strings.Repeat(name, n)))
	}
	testkit.Must(0, w.Close())
	return out.Bytes()
}

const limit = 2000

func unpacked(data []byte) ([]byte, error) {
	return text.ReadUnpacked(bytes.NewReader(data), limit, ".csv", ".txt")
}

func TestUnpack(t *testing.T) {
	for want, data := range map[string][]byte{
		"plain":                    []byte("plain"),
		"two members":              append(gzipped("two "), gzipped("members")...),
		strings.Repeat("x", limit): gzipped(strings.Repeat("x", limit)),
		"only.dat":                 zipped(1, "only.dat", "__MACOSX/._only.dat", ".DS_Store"),
		"data.json":                zipped(1, "README.txt", "data.json"),
		"d/Data.CSV":               zipped(1, "Info.pdf", "readme.txt", "d/Data.CSV"),
	} {
		if got, err := unpacked(data); string(got) != want {
			t.Errorf("got %.20q, %v, want %.20q", got, err, want)
		}
	}
}

func TestUnpackRefusals(t *testing.T) {
	testkit.Fails(t, testkit.Err(unpacked(gzipped(strings.Repeat("x", limit+1)))), spacetime.ErrTooLarge, "unpacks")
	testkit.Fails(t, testkit.Err(unpacked(zipped(limit, "a.csv"))), spacetime.ErrTooLarge, "unpacks")
	testkit.Fails(t, testkit.Err(unpacked(gzipped("cut short")[:20])), spacetime.ErrFormat, "cut short")
	testkit.Fails(t, testkit.Err(unpacked(zipped(1, "a.csv", "b.csv", "c.txt"))), spacetime.ErrAmbiguous, `"a.csv", "b.csv";`)
	testkit.Fails(t, testkit.Err(unpacked(zipped(1, "mimetype", "content.xml"))), spacetime.ErrFormat, ".ods")
	testkit.Fails(t, testkit.Err(unpacked(zipped(1, ".hidden"))), spacetime.ErrFormat, "no file")
}

func TestPaddingAfterGzip(t *testing.T) {
	table := testkit.Must(unpacked(testkit.Must(os.ReadFile("testdata/padded.csv.gz"))))
	if lines := bytes.Count(table, []byte("\n")); lines != 26 {
		t.Errorf("the table has %d lines, want 26", lines)
	}
	padded := slices.Concat(gzipped("two "), make([]byte, 9), gzipped("members"), []byte("\r\n"))
	if got, err := unpacked(padded); string(got) != "two members" {
		t.Errorf("got %q, %v", got, err)
	}
	// What is not padding may be a damaged member.
	testkit.Fails(t, testkit.Err(unpacked(append(gzipped("one"), gzipped("two")[1:]...))), spacetime.ErrFormat, "damaged")
	testkit.Fails(t, testkit.Err(unpacked(append(gzipped("one"), gzipped("two")[:5]...))), spacetime.ErrFormat, "damaged")
}

func TestAnUnreadMethodIsNamed(t *testing.T) {
	err := testkit.Err(unpacked(testkit.Must(os.ReadFile("testdata/deflate64.zip"))))
	if testkit.Fails(t, err, spacetime.ErrFormat, "Deflate64", "unpack it"); strings.Contains(err.Error(), "damaged") {
		t.Error(err)
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for start, name := range map[string]string{
		"SQLite format 3\x00" + strings.Repeat(" ", 52) + "GPKG\x00": "a GeoPackage; convert",
		"BZh91AY&SY": "bzip2", "PAR1\x15": "Parquet", "X\n\x00\x00\x00\x03": ".rds", "\xd0\xcf\x11\xe0": ".xls",
	} {
		testkit.Fails(t, text.CheckFormat([]byte(start)), spacetime.ErrFormat, name)
	}
	if err := text.CheckFormat([]byte("PAR1,X\n1,2\n")); err != nil {
		t.Error(err)
	}
}

// FuzzUnpack checks that no file passes the limit.
func FuzzUnpack(f *testing.F) {
	f.Add(gzipped(strings.Repeat("x", limit)))
	f.Add(zipped(400, "a.csv", "b/c.txt"))
	f.Fuzz(func(t *testing.T, data []byte) {
		files, _ := text.Unpack(data, limit)
		for _, file := range files {
			if content, err := file.Bytes(); err == nil && len(content) > max(limit, len(data)) {
				t.Errorf("%q has %d bytes", file.Name, len(content))
			}
		}
	})
}
