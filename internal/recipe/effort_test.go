package recipe

import "testing"

func TestOriginsAreBoundedAndReachTheEnd(t *testing.T) {
	for times := 8; times < 700; times += 7 {
		for _, most := range []int{1, 2, 12, 52} {
			earliest := FirstOrigin(times, 4)
			first, step := Origins(times, 10, 4, earliest, most)
			span := times - 4 - first
			if first < earliest || span < 0 || span%step != 0 || span/step+1 != min(most, times-3-earliest) {
				t.Errorf("%d times and %d origins: first %d, step %d", times, most, first, step)
			}
		}
	}
}
