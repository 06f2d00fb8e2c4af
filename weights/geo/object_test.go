package geo

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"testing"
)

// FuzzUnmarshal compares the splitting of objects with that of package json.
func FuzzUnmarshal(f *testing.F) {
	for _, seed := range []string{
		`{}`, `[]`, `null`, `[null, {"a": 1, "a": {"b": [2, {}]}}]`, `[{}, 3]`,
		`{ "\u0069d" : "a\\", "}\"" : [[1, 2], "],:"], "" : null }`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if !json.Valid(data) {
			return
		}
		var got, want object
		var gotList, wantList []object
		err, wantErr := unmarshal(bytes.TrimSpace(data), &got), json.Unmarshal(data, &want)
		same := func(a, b object) bool { return reflect.DeepEqual(a, b) }
		if (err == nil) != (wantErr == nil) || (err == nil && !same(got, want)) {
			t.Errorf("object = %q, %v, want %q, %v", got, err, want, wantErr)
		}
		err, wantErr = unmarshal(bytes.TrimSpace(data), &gotList), json.Unmarshal(data, &wantList)
		if (err == nil) != (wantErr == nil) || (err == nil && !slices.EqualFunc(gotList, wantList, same)) {
			t.Errorf("list = %q, %v, want %q, %v", gotList, err, wantList, wantErr)
		}
	})
}
