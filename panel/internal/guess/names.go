package guess

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// The usual names of key columns, folded, with the most telling first. They outrank the words below.
var (
	timeNames = strings.Fields(`timestamp datetime date datum fecha time period yearweek isoweek epiweek yearmonth
		week woche semaine semana month monat quarter year jahr année año`)
	siteNames = strings.Fields(`site siteid id name geoid fips code station stationid location district county
		municipality city area region province state country`)
	indexNames = strings.Fields("t day step")
)

// A unit is what a column of times counts. Finer units come later.
type unit int

const (
	noUnit  unit = iota
	anyTime      // The name says only that the column holds times.
	year
	quarter
	month
	week
	day
	date
	hour
	minute
)

var unitWords = vocabulary(map[unit]string{
	anyTime: `time period periode periodo timeperiod biweek fortnight semester semestre halbjahr zeit zeitraum
		tijd tid aika okres`,
	year: `year yr yy yyyy season jahr saison année an año anio anno temporada jaar år vuosi rok év yıl yil tahun
		год рік година έτος سنة 年 年份 年度 년 연도 ปี năm`,
	quarter: "quarter qtr q quartal trimestre trim kwartaal kvartal kwartał neljännes квартал 季度 四半期 분기",
	month: `month mon mo mm m monat mois mes mese maand månad måned kuukausi miesiąc měsíc hónap luna ay bulan
		месяц місяць μήνας شهر 月 月份 월 เดือน tháng`,
	week: `week wk ww w ew woche kw semaine semana sem se settimana vecka uge uke viikko tydzień týden týždeň hét
		săptămâna hafta minggu неделя тиждень седмица εβδομάδα أسبوع 周 週 周次 주 주차 สัปดาห์ tuần`,
	day:    "day dd doy yday tag jour día giorno dag päivä dzień den nap gün hari день 日 일",
	date:   "date datetime timestamp datum fecha data dato päivämäärä tarih tanggal дата 日期 日付 날짜",
	hour:   "hour hr hh stunde uhrzeit heure hora ora uur timme tunti godzina час 时 時",
	minute: "minute min minuto minuut",
})

// qualifiers are words that leave the meaning of a unit alone, as in "MMWR year" and "Meldewoche".
var qualifiers = regexp.MustCompile(`^(?:mmwr|cdc|iso|epi|epidemiological|calendar|kalender|melde|berichts|` +
	`report(?:ing)?|current)+|(?:number|num|no|nr|nummer|ofyear|epidemiologica|epidemiologique)$`)

// seasonNames also head codes for winter, spring and so on.
var seasonNames = regexp.MustCompile(`^(?:season|saison|temporada)$`)

// An idKind is what the name of a column says about its ids.
type idKind int

const (
	notID idKind = iota
	anyName
	place
	anyCode
)

var idWords = vocabulary(map[idKind]string{
	anyName: "name nom nombre nome naam",
	place: `site station stations estación estação stazione stacja location
		district county municipality city area region province state country geo
		jurisdiction territory borough prefecture admin kreis bundesland land bezirk gemeinde kanton ort
		département commune pays provincia municipio estado departamento comuna país uf regione comune gemeente
		provincie regio maakunta gmina ilçe
		kommun kommune län fylke kunta alue powiat województwo kraj megye регион область 地区 省 都道府県 지역`,
	anyCode: "id uid code fips geoid siteid stationid nuts ags ibge insee iso cod código codice kod schlüssel",
})

var totalNames = []string{
	"total", "totals", "grand total", "summe", "gesamt", "insgesamt", "totale", "totaal", "totalt", "total général",
	"total general", "yhteensä", "razem", "ogółem", "celkem", "összesen", "toplam", "итого", "всего", "合计", "合計", "総数",
}

// counterNames are what programs and people call a column of row numbers, folded.
var counterNames = regexp.MustCompile(`^(?:unnamed\d*|x\d?|1|v1|index|level0|row(?:id|names?|num(?:ber)?)?|obs|n[or])?$`)

// monthStems start the names of the months in English, German, Dutch, the Nordic and the Romance languages.
var monthStems = [12]string{
	"jan ene gen", "feb fev", "mar mrz mrt maa", "apr avr abr", "may mai mei mag maj", "jun juin giu",
	"jul juil lug", "aug aou ago", "sep set", "oct okt out ott", "nov", "dec dez dic des",
}

func vocabulary[Meaning comparable](lists map[Meaning]string) map[string]Meaning {
	meanings := make(map[string]Meaning)
	for meaning, list := range lists {
		for word := range strings.FieldsSeq(list) {
			meanings[unaccented(word)] = meaning
		}
	}
	return meanings
}

// Fold reduces a column name to its letters and digits, in lower case.
func Fold(name string) string { return lettersAndDigits(norm.NFKC.String(name)) }

func unaccented(name string) string { return lettersAndDigits(norm.NFKD.String(name)) }

func lettersAndDigits(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

var wordPattern = regexp.MustCompile(`\p{Lu}?[\p{Ll}\pM]+|[\p{Lu}\pM]+|[\pL\pM]+`)

// meaningOf returns the greatest meaning among the words of a name and the ends of its compounds.
func meaningOf[Meaning ~int](name string, meanings map[string]Meaning) Meaning {
	const shortestEnd = 4
	var greatest Meaning
	for _, word := range wordPattern.FindAllString(name, shown) {
		word = unaccented(word)
		meaning := meanings[word]
		for k := max(1, len(word)-20); meaning == 0 && k+shortestEnd <= len(word); k++ {
			meaning = meanings[word[k:]]
		}
		greatest = max(greatest, meaning)
	}
	return greatest
}

// unitOf returns the unit that a name suggests. It is plain if the name says nothing else, and is too
// long to be the code of a site.
func unitOf(name string) (u unit, plain bool) {
	whole := unaccented(name)
	if slices.Contains([]string{"dayofweek", "weekday", "wochentag"}, whole) {
		return noUnit, false
	}
	if u = unitWords[whole]; u == noUnit {
		u = unitWords[qualifiers.ReplaceAllString(whole, "")]
	}
	if u != noUnit {
		return u, len(whole) > 2 || slices.Contains([]string{"yr", "yy", "wk"}, whole)
	}
	return meaningOf(name, unitWords), false
}

func monthNamed(name string) int {
	name = unaccented(name)
	for m, stems := range monthStems {
		for stem := range strings.FieldsSeq(stems) {
			if strings.HasPrefix(name, stem) {
				return m + 1
			}
		}
	}
	return 0
}

// IsTimeName reports whether name is one of the usual names of a column of times.
func IsTimeName(name string) bool { return slices.Contains(timeNames, Fold(name)) }

// IsTotal reports whether name marks a sum of other rows or columns.
func IsTotal(name string) bool {
	if len(name) < len("Sum") || name[0] <= '9' {
		return false
	}
	name = strings.TrimSuffix(name, ":")
	// SUM, in capitals, is more likely a site's code.
	return name == "Sum" || slices.ContainsFunc(totalNames, func(total string) bool { return strings.EqualFold(name, total) })
}
