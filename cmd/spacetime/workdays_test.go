package main

import (
	"fmt"
	"testing"
	"time"
)

func TestAHolidayDoesNotShiftTheWeek(t *testing.T) {
	inFolder(t)
	table := "date,a\n"
	for day := 1; day <= 152; day++ { // from Monday 1 January to Friday 31 May, without Monday 27 May
		date := time.Date(2024, time.January, day, 0, 0, 0, 0, time.UTC)
		if weekday := date.Weekday(); weekday != time.Saturday && weekday != time.Sunday && day != 148 {
			table += fmt.Sprintf("%s,%.1f\n", date.Format(time.DateOnly), 100*float64(weekday)+float64(day%3)/2)
		}
	}
	write("t.csv", table)
	succeed(t, "forecast t.csv --horizon 5 --model last-season")
	for k, row := range readCSV("forecast/forecast.csv")[1:] {
		if row[2] != fmt.Sprint("2024-06-0", 3+k) || int(number(row[4])+50)/100 != k+1 {
			t.Errorf("step %d is %v", k+1, row)
		}
	}
}
