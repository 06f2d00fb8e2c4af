package report

import "testing"

func TestACounterOutlivesAPanicAndReportsNoMore(t *testing.T) {
	calls := 0
	count := Counter(func(int, int) { calls++; panic("boom") }, 5)
	defer func() {
		value := recover()
		if count(1); value != "boom" || calls != 1 {
			t.Errorf("panic %v, and %d calls", value, calls)
		}
	}()
	count(1)
}
