package geo_test

import (
	"bytes"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// readNames reads a shapefile whose ids are names, separated by commas and saved in a code page.
func readNames(names string, page encoding.Encoding, language byte, cpg string) (*geo.Map, error) {
	var rows []string
	var rings []ring
	for name := range strings.SplitSeq(names, ",") {
		rows, rings = append(rows, " "+testkit.Must(page.NewEncoder().String(name))), append(rings, box(0, 0, 1, 1))
	}
	shp, dbf := bytes.NewReader(shapefile(rings)), bytes.NewReader(table('C', language, rows...))
	return geo.ReadShapefile(shp, dbf, "id", &geo.ShapefileOptions{CPG: strings.NewReader(cpg)})
}

func TestOtherCodePagesAreReadByTheirNameAndRefusedWithout(t *testing.T) {
	for _, c := range []struct {
		names string
		page  encoding.Encoding
		cpg   string
	}{
		{"Łódź", charmap.Windows1250, "CP1250"},
		{"Płock", charmap.Windows1250, "1250\r\n"},
		{"Győr,Békés", charmap.Windows1250, "ANSI 1250"},
		{"Plzeň,Třebíč", charmap.Windows1250, "\ufeffwindows-1250"},
		{"Brašov,Žilina", charmap.ISO8859_2, "88592"},
		{"Laško,Kočevje", charmap.Windows1250, "1250"},
		{"Braşov", charmap.ISO8859_2, "ISO 8859-2"},
		{"Muğla,Çorum", charmap.Windows1254, "1254"},
		{"Rīga,Cēsis,Ķekava,Ādaži", charmap.Windows1257, "1257"},
		{"Уфа", charmap.Windows1251, "Windows 1251"},
		{"Москва", charmap.KOI8R, "KOI8-R"},
		{"Αθήνα", charmap.Windows1253, "cp1253"},
		{"Köln", charmap.CodePage850, "OEM 850"},
		{"München", charmap.CodePage437, "437"},
		{"北京", simplifiedchinese.GBK, "936"},
		{"東京都", japanese.ShiftJIS, "SJIS"},
	} {
		equal(t, c.cpg, testkit.Must(readNames(c.names, c.page, 0x57, c.cpg)).IDs(), strings.Split(c.names, ","))
		for _, cpg := range []string{"", "System", "UTF-8", "no such page"} {
			t.Run(c.names+" as "+cpg, func(t *testing.T) {
				testkit.Fails(t, testkit.Err(readNames(c.names, c.page, 0x57, cpg)), spacetime.ErrAmbiguous, "ShapefileOptions.Encoding")
			})
		}
	}
	shp, dbf := bytes.NewReader(sample("cp1250_ansi.shp")), bytes.NewReader(sample("cp1250_ansi.dbf"))
	testkit.Fails(t, testkit.Err(geo.ReadShapefile(shp, dbf, "k", nil)), spacetime.ErrAmbiguous, "£ódŸ", "ShapefileOptions.CPG")
}

func TestWesternNamesAreReadWithAWarning(t *testing.T) {
	for _, names := range []string{
		"Köln,Gießen", "Liège,Évry,L’Haÿ,Œuilly", "Málaga,Lleida è,Coruña,Pal·ars", "São Paulo,Simões,d´Oeste,1ª Região",
		"Århus,Tromsø,Jämsä", "Þórshöfn,Blönduós", "Võru,Jõgeva", "Côte,Åland,Curaçao,São Tomé", "Nº 3,N°1,km²,A–B", "ÎLE,ÅS",
	} {
		m, err := readNames(names, charmap.Windows1252, 0x57, "")
		if err != nil {
			t.Errorf("%s: %v", names, err)
			continue
		}
		equal(t, names, m.IDs(), strings.Split(names, ","))
		equal(t, names+" warns", testkit.Warns(m.Warnings(), spacetime.Unreliable), true)
	}
}

func TestAWrongWesternCodePageIsRefused(t *testing.T) {
	testkit.Fails(t, testkit.Err(readNames("Łódź", charmap.Windows1250, 0, "ISO-8859-1")), spacetime.ErrAmbiguous, ".cpg", "£ódŸ")
	testkit.Fails(t, testkit.Err(readNames("Liège", charmap.Windows1252, 0x01, "")), spacetime.ErrAmbiguous, "LiΦge")
}

func TestUTF8ThatIsCutShortOrMixed(t *testing.T) {
	m := testkit.Must(readNames("Köln,Eleven charö", encoding.Nop, 0x57, ""))
	equal(t, "a character cut by the field's width", m.IDs(), []string{"Köln", "Eleven char"})
	testkit.Fails(t, testkit.Err(readNames("Café,K\xf6ln", encoding.Nop, 0x57, "")), spacetime.ErrAmbiguous, "CafÃ©")
}
