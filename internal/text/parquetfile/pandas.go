package parquetfile

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// zones holds the time zones of columns, by name.
type zones map[string]*time.Location

// pandasZones returns the zones that pandas recorded and this system knows. Parquet itself keeps only UTC.
func pandasZones(file *parquet.File) zones {
	const mostColumns = 1 << 16
	var frame struct {
		Columns []struct {
			FieldName string `json:"field_name"`
			Metadata  struct{ Timezone string }
		}
	}
	description, _ := file.Lookup("pandas")
	if strings.Count(description, ",") > mostColumns || json.Unmarshal([]byte(description), &frame) != nil {
		return nil
	}
	found := make(zones)
	for _, c := range frame.Columns {
		name := c.Metadata.Timezone
		if offset, err := time.Parse("-07:00", name); err == nil {
			_, seconds := offset.Zone()
			found[c.FieldName] = time.FixedZone(name, seconds)
		} else if zone, err := time.LoadLocation(name); err == nil && name != "Local" {
			found[c.FieldName] = zone
		}
	}
	return found
}

// placeIndex puts the unnamed index of a data frame first and without a name, as in its CSV file.
// One that only numbers the rows beside a column of times is left out.
func placeIndex(columns []column) []column {
	isIndex := func(c column) bool { return strings.HasPrefix(c.name, "__index_level_") }
	k := slices.IndexFunc(columns, isIndex)
	if k < 0 || slices.ContainsFunc(columns[k+1:], isIndex) {
		return columns
	}
	index := columns[k]
	index.name, columns = "", slices.Delete(columns, k, k+1)
	hasTimes := slices.ContainsFunc(columns, func(c column) bool { return c.isTime || sheet.MayNameTimes(c.name) })
	if hasTimes && !index.isTime && index.Type().Kind() == parquet.Int64 {
		return columns
	}
	return slices.Insert(columns, 0, index)
}
